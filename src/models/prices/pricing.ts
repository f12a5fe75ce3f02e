import type { Price } from "../../config/index.ts";
import type { Endpoint } from "../endpoint.ts";
import { NO_USAGE, type Usage } from "../model.ts";

/** The dollars that some usage costs. */
export type Pricing = (usage: Usage) => number;

/** What a price depends on. */
export type PricedModel = Pick<Endpoint, "model" | "baseUrl" | "provider" | "dialect" | "price">;

/** Dollars for one token. */
export interface Rates {
  input: number;
  output: number;
}

const MILLION = 1_000_000;
/** Anthropic's own ratios of cache reads and writes to plain input. */
const ANTHROPIC_CACHE = { read: 0.1, write: 1.25 };

/** The price table's names for sellers, by the names that Tilth, LiteLLM and OpenRouter have for them. */
const SELLERS = new Map([
  ...["openai", "anthropic", "openrouter", "deepseek", "google", "azure", "groq", "mistral", "cerebras", "x-ai"].map(
    (name) => [name, name] as const,
  ),
  ["gemini", "google"],
  ["models", "google"],
  ["vertex_ai", "google"],
  ["azure_ai", "azure"],
  ["bedrock", "aws"],
  ["bedrock_mantle", "aws"],
  ["converse", "aws"],
  ["mistralai", "mistral"],
  ["moonshot", "moonshotai"],
  ["moonshotai", "moonshotai"],
  ["together_ai", "together"],
  ["xai", "x-ai"],
]);

/** OpenRouter's ways to serve the same model. Any other variant, such as `:free`, is another product. */
const ROUTING = /(?<!:free):(nitro|floor|exacto|online|thinking)$/;
/** A region perhaps, a vendor and the model, as in `us.anthropic.claude-…-v1:0`. */
const BEDROCK_NAME = /^([a-z-]+\.)?[a-z]+\.[a-z]/;
/** The version suffix that the table's names have, and that Bedrock's newer endpoint leaves out. */
const BEDROCK_VERSION = /(-\d{8})?-v?\d+:\d+$/;
const VERTEX_VERSION = /@(\d{8}|latest|default)$/;
const WINDOW_SIZE = /\[\d+[km]\]$/;

/** With neither field, the table infers the seller from the model's name. */
type Seller = { providerId?: string; providerApiUrl?: string };

/** Where the table may list a name, the closest first. Only affixes with a known meaning are taken off. */
function* listings(name: string, sellers: Seller[], onBedrock: string[]): Generator<[string, Seller]> {
  for (const seller of sellers) yield [name, seller];
  if (ROUTING.test(name)) {
    yield [name, { providerId: "openrouter" }];
    yield* listings(name.replace(ROUTING, ""), [...sellers, { providerId: "openrouter" }], onBedrock);
    return;
  }
  const [prefix = "", ...rest] = name.split("/");
  if (rest.length > 0) {
    const providerId = SELLERS.get(prefix);
    // The table matches loosely, and would take another product for the plain model.
    const variant = /:[a-z]+$/.test(name) && providerId !== "openrouter";
    if (providerId && !variant) yield* listings(rest.join("/"), [{ providerId }], onBedrock);
  } else if (BEDROCK_NAME.test(name)) {
    const versioned = onBedrock.filter((id) => id.replace(BEDROCK_VERSION, "") === name);
    for (const id of [name, ...versioned]) yield [id, { providerId: "aws" }];
  } else {
    if (VERTEX_VERSION.test(name)) yield [name, { providerId: "google" }];
    yield [name, {}];
  }
}

function atPrice({ input, output, cacheRead = input, cacheWrite = input }: Price): Pricing {
  return (usage) => {
    const plain = Math.max(0, usage.input - usage.cacheRead - usage.cacheWrite);
    return (
      (plain * input + usage.cacheRead * cacheRead + usage.cacheWrite * cacheWrite + usage.output * output) / MILLION
    );
  };
}

type Library = typeof import("@pydantic/genai-prices");

function fromTable(
  { calcPrice, findProvider }: Library,
  { model, baseUrl, provider }: PricedModel,
): Pricing | undefined {
  const onBedrock = findProvider({ providerId: "aws" })?.models.map(({ id }) => id.replace(/^regional\./, "")) ?? [];
  const sellers = [{ providerApiUrl: baseUrl }, { providerId: SELLERS.get(provider) }];
  const found = [...listings(model.toLowerCase().replace(WINDOW_SIZE, ""), sellers, onBedrock)].find((listing) =>
    calcPrice({ input_tokens: 1 }, ...listing),
  );
  if (!found) return undefined;
  return ({ input, output, cacheRead, cacheWrite }) => {
    const tokens = { output_tokens: output, cache_read_tokens: cacheRead, cache_write_tokens: cacheWrite };
    return calcPrice({ ...tokens, input_tokens: Math.max(input, cacheRead + cacheWrite) }, ...found)?.total_price ?? 0;
  };
}

/** How this model's cache reads and writes compare to its plain input. Where nothing says, they cost the same. */
function cacheRatios(table: Pricing | undefined, endpoint: PricedModel): { read: number; write: number } {
  const sample = { ...NO_USAGE, input: 1000 };
  const plain = table?.(sample);
  if (!table || !plain) return endpoint.dialect === "messages" ? ANTHROPIC_CACHE : { read: 1, write: 1 };
  return { read: table({ ...sample, cacheRead: 1000 }) / plain, write: table({ ...sample, cacheWrite: 1000 }) / plain };
}

function pricingIn(library: Library, endpoint: PricedModel): Pricing | undefined {
  const { price } = endpoint;
  if (!price && endpoint.provider === "ollama") return () => 0;
  const table = fromTable(library, endpoint);
  if (!price) return table;
  const { read, write } = cacheRatios(table, endpoint);
  return atPrice({
    ...price,
    cacheRead: price.cacheRead ?? price.input * read,
    cacheWrite: price.cacheWrite ?? price.input * write,
  });
}

/** The user's price, else the table's. Undefined is unknown, which is not free. */
export type PriceTable = (endpoint: PricedModel) => Pricing | undefined;

export async function loadPrices(): Promise<PriceTable> {
  const library = await import("@pydantic/genai-prices");
  return (endpoint) => pricingIn(library, endpoint);
}

/** The most that a token can cost in a call with this prompt, at any price tier that the prompt reaches. */
export function worstRates(pricing: Pricing, promptTokens: number): Rates {
  const prompt = { ...NO_USAGE, input: promptTokens };
  return {
    input: Math.max(pricing(prompt), pricing({ ...prompt, cacheWrite: promptTokens })) / promptTokens,
    output: (pricing({ ...prompt, output: 1000 }) - pricing(prompt)) / 1000,
  };
}
