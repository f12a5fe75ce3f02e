export type Dialect = "chat" | "messages" | "responses";

export interface Provider {
  dialect: Dialect;
  baseUrl?: string;
  /** The usual variable for this provider's key. Its value is sent to `baseUrl` and nowhere else. */
  keyVariable?: string;
}

const TABLE = {
  openai: { dialect: "responses", baseUrl: "https://api.openai.com/v1", keyVariable: "OPENAI_API_KEY" },
  anthropic: { dialect: "messages", baseUrl: "https://api.anthropic.com/v1", keyVariable: "ANTHROPIC_API_KEY" },
  openrouter: { dialect: "chat", baseUrl: "https://openrouter.ai/api/v1", keyVariable: "OPENROUTER_API_KEY" },
  deepseek: { dialect: "chat", baseUrl: "https://api.deepseek.com/v1", keyVariable: "DEEPSEEK_API_KEY" },
  gemini: {
    dialect: "chat",
    baseUrl: "https://generativelanguage.googleapis.com/v1beta/openai",
    keyVariable: "GEMINI_API_KEY",
  },
  ollama: { dialect: "chat", baseUrl: "http://localhost:11434/v1" },
  "openai-compatible": { dialect: "chat" },
} satisfies Record<string, Provider>;

export type ProviderName = keyof typeof TABLE;
export const PROVIDERS: Record<ProviderName, Provider> = TABLE;
export const PROVIDER_NAMES = Object.keys(TABLE) as ProviderName[];

export const CALL_PATHS: Record<Dialect, string> = {
  chat: "/chat/completions",
  messages: "/messages",
  responses: "/responses",
};

export interface EndpointUrls {
  /** The normalised URL, which is the same whether or not it was typed with `/v1`. */
  baseUrl: string;
  /** Set when the URL includes the full path of an API call. */
  call?: { url: string; dialect: Dialect };
}

export function parseEndpointUrl(typed: string): EndpointUrls {
  const url = new URL(typed);
  const path = url.pathname.replace(/\/+$/, "");
  // Vertex serves Claude at a path that names the model.
  if (/:(stream)?rawPredict$/i.test(path)) return { baseUrl: url.href, call: { url: url.href, dialect: "messages" } };
  const dialect = (Object.keys(CALL_PATHS) as Dialect[]).find((name) => path.endsWith(CALL_PATHS[name]));
  const call = dialect && { url: url.href, dialect };
  const base = dialect ? path.slice(0, -CALL_PATHS[dialect].length) : path;
  url.pathname = /\/(v\d+\w*|deployments)(\/|$)/.test(base) ? base : `${base}/v1`;
  return { baseUrl: url.href, call };
}

/** The provider whose own URL this is. */
export function providerAt(baseUrl: string): ProviderName | undefined {
  return PROVIDER_NAMES.find((name) => PROVIDERS[name].baseUrl === baseUrl);
}
