import { SHORTEST_KEY, type Variables } from "../../shell/index.ts";
import { type Environment, LOOPBACK, MASK, UserError } from "../../support/index.ts";
import type { AgentApi } from "./apis.ts";

/** An agent's provider, and its key, which Tilth keeps from the agent. */
export class AgentProvider {
  private constructor(
    readonly api: AgentApi,
    readonly baseUrl: string,
    private readonly keys: (AgentApi["keys"][number] & { key: string })[],
  ) {}

  /** Undefined when the agent would not use a key at this provider. */
  static of(api: AgentApi, env: Environment): AgentProvider | undefined {
    const keys = api.keys.map((row) => ({ ...row, key: env[row.variable]?.trim() ?? "" })).filter(({ key }) => key);
    const isElsewhere = Object.entries(env).some(
      ([name, value = ""]) => api.elsewhere?.test(name) && /^(1|true|yes|on)$/i.test(value.trim()),
    );
    if (keys.length === 0 || isElsewhere) return undefined;
    return new AgentProvider(api, env[api.baseUrlVariable]?.trim() || api.defaultBaseUrl, keys);
  }

  get keyVariable(): string | undefined {
    return this.keys[0]?.variable;
  }

  get keyHeaders(): Record<string, string> {
    return Object.fromEntries(
      this.keys.toReversed().map(({ header, key }) => [header, header === "authorization" ? `Bearer ${key}` : key]),
    );
  }

  /** Only the key is masked: the agent would write any other mask into files. */
  mask(text: string): string {
    return this.keys.reduce(
      (masked, { key }) => (key.length < SHORTEST_KEY ? masked : masked.replaceAll(key, MASK)),
      text,
    );
  }

  refuseBadUrl(): void {
    if (/^https?:\/\//i.test(this.baseUrl) && URL.canParse(this.baseUrl)) return;
    const { baseUrlVariable, defaultBaseUrl } = this.api;
    throw new UserError(
      `${baseUrlVariable} is not an http or https URL.`,
      `unset it, or set it to a URL like \`${defaultBaseUrl}\``,
    );
  }

  /** The base URL's own path and query stay. */
  urlFor({ pathname, searchParams }: URL): URL {
    const url = new URL(this.baseUrl);
    url.pathname = url.pathname.replace(/\/+$/, "") + pathname;
    for (const [name, value] of searchParams) if (!url.searchParams.has(name)) url.searchParams.set(name, value);
    return url;
  }

  /** An agent's environment with every copy of the key removed, and with the gateway's URL and token added. */
  environment(env: Variables, url: string, token: string): Variables {
    const containsKey = ([name, value]: [string, string]): boolean =>
      this.api.keys.some(({ variable }) => variable === name) || this.mask(value) !== value;
    const keyless = Object.fromEntries(Object.entries(env).filter((entry) => !containsKey(entry)));
    const exempt = env.no_proxy ?? env.NO_PROXY;
    const direct = exempt === "*" ? exempt : [exempt, LOOPBACK].filter(Boolean).join(",");
    return this.api.redirect({ ...keyless, no_proxy: direct, NO_PROXY: direct }, url, token);
  }
}
