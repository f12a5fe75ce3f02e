import type { Price } from "../config/values.ts";
import type { Endpoint } from "./endpoint.ts";
import { NO_USAGE, type Usage } from "./model.ts";

/** The dollars that some usage costs. */
export type Pricing = (usage: Usage) => number;

const MILLION = 1_000_000;
/** Anthropic's own ratios of cache reads and writes to plain input. */
const ANTHROPIC_CACHE = { read: 0.1, write: 1.25 };

/** The price table's names for the providers. */
const SELLERS: Partial<Record<Endpoint["provider"], string>> = {
  openai: "openai",
  anthropic: "anthropic",
  openrouter: "openrouter",
  deepseek: "deepseek",
  gemini: "google",
};

function atPrice({ input, output, cacheRead = input, cacheWrite = input }: Price): Pricing {
  return (usage) => {
    const plain = Math.max(0, usage.input - usage.cacheRead - usage.cacheWrite);
    return (
      (plain * input + usage.cacheRead * cacheRead + usage.cacheWrite * cacheWrite + usage.output * output) / MILLION
    );
  };
}

async function fromTable({ model, baseUrl, provider }: Endpoint): Promise<Pricing | undefined> {
  const { calcPrice } = await import("@pydantic/genai-prices");
  const sellers = [{ providerApiUrl: baseUrl }, { providerId: SELLERS[provider] }, {}];
  const known = sellers.find((seller) => calcPrice({ input_tokens: 1 }, model, seller));
  if (!known) return undefined;
  return ({ input, output, cacheRead, cacheWrite }) => {
    const tokens = { output_tokens: output, cache_read_tokens: cacheRead, cache_write_tokens: cacheWrite };
    return (
      calcPrice({ ...tokens, input_tokens: Math.max(input, cacheRead + cacheWrite) }, model, known)?.total_price ?? 0
    );
  };
}

/** How this model's cache reads and writes compare to its plain input. Where nothing says, they cost the same. */
function cacheRatios(table: Pricing | undefined, endpoint: Endpoint): { read: number; write: number } {
  const sample = { ...NO_USAGE, input: 1000 };
  const plain = table?.(sample);
  if (!table || !plain) return endpoint.dialect === "messages" ? ANTHROPIC_CACHE : { read: 1, write: 1 };
  return { read: table({ ...sample, cacheRead: 1000 }) / plain, write: table({ ...sample, cacheWrite: 1000 }) / plain };
}

/** The user's price, else the table's. Undefined is unknown, which is not free. */
export async function pricingFor(endpoint: Endpoint): Promise<Pricing | undefined> {
  const { price } = endpoint;
  if (!price && endpoint.provider === "ollama") return () => 0;
  const table = await fromTable(endpoint);
  if (!price) return table;
  const { read, write } = cacheRatios(table, endpoint);
  return atPrice({
    ...price,
    cacheRead: price.cacheRead ?? price.input * read,
    cacheWrite: price.cacheWrite ?? price.input * write,
  });
}

/** The dearest that a token can be in a call with this prompt, at any price tier that the prompt reaches. */
export function worstRates(pricing: Pricing, promptTokens: number): { input: number; output: number } {
  const prompt = { ...NO_USAGE, input: promptTokens };
  return {
    input: Math.max(pricing(prompt), pricing({ ...prompt, cacheWrite: promptTokens })) / promptTokens,
    output: (pricing({ ...prompt, output: 1000 }) - pricing(prompt)) / 1000,
  };
}
