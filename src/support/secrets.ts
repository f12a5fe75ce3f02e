import { digest } from "./digest.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

export const MASK = "[secret]";

const SECRET_NAME =
  /(^|_)(KEYS?|PASS|PAT|AUTH|DSN|JWT|COOKIE|WEBHOOK)(_|$)|.(_PWD|API_?KEY|ACCESSKEY)$|TOKEN(?!S|IZ)|SECRET|PASSW(OR)?D|PASSPHRASE|CREDENTIAL/i;
const SECRET_VALUE = /^(sk-|gh[pousr]_|github_pat_|glpat-|xox[abprs]-|npm_(?=\w{36}))[\w-]{16,}$|PRIVATE KEY-----/;
const URL_PASSWORD = /:\/\/[^\s/:@]*:([^\s/@]+)@/;

/** Masking a value that is not a secret would garble the code that a model reads, so these are left alone. */
const DESCRIBES_A_SECRET =
  /^(GIT_CONFIG_KEY_|TILTH_MAX_)|_(MODE|TYPE|METHOD|PROVIDER|ENABLED|NAME|PREFIX|HEADER|COMMAND|FILE|PATH|DIR|SOCK)$/i;
const PLACEHOLDER =
  /^(.{0,7}|postgres|password|changeme|disabled|localhost|required|optional|anything|development|production|minioadmin)$/is;

/** Whether a URL contains nothing that could be a credential. A webhook's path counts as a credential. */
function isPlainUrl(name: string, value: string): boolean {
  if (!/^\w[\w+]*:\/\/\S+$/.test(value) || !URL.canParse(value)) return false;
  const { username, password, search, hash, hostname, pathname } = new URL(value);
  const hasToken =
    /(?=[\w-]*\d)(?=[\w-]*[a-z])[\w-]{16,}|[a-z]{24,}|;/i.test(pathname) || /[0-9a-z]{24,}/.test(hostname);
  return !(username || password || search || hash || hasToken || (/WEBHOOK/i.test(name) && /\/.*\/./.test(pathname)));
}

export function looksSecret(name: string, value: string): boolean {
  return (SECRET_NAME.test(name) && !isPlainUrl(name, value)) || SECRET_VALUE.test(value) || URL_PASSWORD.test(value);
}

function spellingsOf(value: string): string[] {
  return [value, JSON.stringify(value).slice(1, -1)];
}

function sealOf(value: string): string {
  return `[secret ${digest(value).slice(0, 4)}]`;
}

/** The secret values known to this process. */
export class Secrets {
  private values: string[] = [];
  /** Values that turned out not to be secret. Text may have been sealed before that was known. */
  private readonly published = new Set<string>();

  get known(): readonly string[] {
    return this.values;
  }

  forget(values: string[]): void {
    for (const value of values.flatMap(spellingsOf)) this.published.add(value);
    this.values = this.values.filter((value) => !this.published.has(value));
  }

  add(value: string | undefined): void {
    if (value === undefined || PLACEHOLDER.test(value.trim())) return;
    const spellings = spellingsOf(value.trim()).filter((spelling) => !this.published.has(spelling));
    this.values = [...new Set([...this.values, ...spellings])].sort((a, b) => b.length - a.length);
  }

  addFrom(variables: Environment): void {
    for (const [name, value = ""] of Object.entries(variables)) {
      if (!looksSecret(name, value) || DESCRIBES_A_SECRET.test(name)) continue;
      const password = URL_PASSWORD.exec(value)?.[1];
      this.add(password);
      if (password === undefined || !PLACEHOLDER.test(password)) this.add(value);
    }
  }

  foundIn(text: string): boolean {
    return this.values.some((value) => text.includes(value));
  }

  mask(text: string): string {
    return this.values.reduce((masked, value) => masked.replaceAll(value, MASK), text);
  }

  /** Masks text that will be read back as input. A process that knows the same secrets can `unseal` it. */
  seal(text: string): string {
    return this.values.reduce((sealed, value) => sealed.replaceAll(value, sealOf(value)), text);
  }

  unseal(text: string): string {
    return [...this.values, ...this.published].reduce(
      (open, value) => open.replaceAll(sealOf(value), () => value),
      text,
    );
  }
}
