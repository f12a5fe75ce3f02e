export type Environment = Readonly<Record<string, string | undefined>>;

const SECRET_NAME =
  /(^|_)(KEYS?|PASS|PAT|AUTH|DSN|JWT|COOKIE|WEBHOOK)(_|$)|.(_PWD|API_?KEY|ACCESSKEY)$|TOKEN(?!S|IZ)|SECRET|PASSW(OR)?D|PASSPHRASE|CREDENTIAL/i;
const SECRET_VALUE = /^(sk-|gh[pousr]_|github_pat_|glpat-|xox[abprs]-|npm_(?=\w{36}))[\w-]{16,}$|PRIVATE KEY-----/;
const URL_PASSWORD = /:\/\/[^\s/:@]*:([^\s/@]+)@/;
/** A shorter value, such as `ollama`, is a placeholder more often than a secret, and masking it would garble text. */
const SHORTEST_MASKED = 8;

export function looksSecret(name: string, value: string): boolean {
  return SECRET_NAME.test(name) || SECRET_VALUE.test(value) || URL_PASSWORD.test(value);
}

/** The secret values known to this process. */
export class Secrets {
  private values: string[] = [];

  add(value: string | undefined): void {
    if (value === undefined || value.trim().length < SHORTEST_MASKED) return;
    const spellings = [value.trim(), JSON.stringify(value.trim()).slice(1, -1)];
    this.values = [...new Set([...this.values, ...spellings])].sort((a, b) => b.length - a.length);
  }

  addFrom(variables: Environment): void {
    for (const [name, value = ""] of Object.entries(variables)) {
      // GIT_CONFIG_KEY_0 holds the name of a git setting, and TILTH_MAX_TOKEN_DOLLAR_SPEND a number.
      if (!looksSecret(name, value) || /^(GIT_CONFIG_KEY_|TILTH_MAX_)/.test(name)) continue;
      const password = URL_PASSWORD.exec(value)?.[1];
      this.add(password);
      this.add(value);
    }
  }

  mask(text: string): string {
    return this.values.reduce((masked, value) => masked.replaceAll(value, "[secret]"), text);
  }
}
