import * as z from "zod";
import type { Endpoint } from "../endpoint.ts";
import { ModelFailure } from "../failure.ts";
import type { AssistantMessage, Usage } from "../model.ts";
import { Exchange, type Network, type Streaming } from "../transport.ts";

export interface DialectOptions {
  endpoint: Endpoint;
  network: Network;
  reasoningEffort?: string;
  /** Lets a provider route a session's calls to the same cache. */
  cacheKey: string;
}

/** Endpoints send null, or nothing, for what they lack. */
export const optionalText = z.string().nullish();
export const optionalCount = z.number().min(0).nullish();

/** A block or item of a reply, kept whole so that it can go back untouched. */
export const partSchema = z.looseObject({ type: z.string() });
export const partsSchema = z.array(partSchema);
export type Part = z.infer<typeof partSchema>;

/** The SDKs' own retries, timeouts, logging and variables stay out of it. */
export function sdkOptions({ endpoint }: DialectOptions) {
  const baseURL = endpoint.baseUrl.replace(/\?.*/, "");
  return { baseURL, apiKey: "sent by the transport", maxRetries: 0, timeout: 2 ** 31 - 1, logLevel: "off" } as const;
}

export function bearer({ apiKey, baseUrl }: Endpoint): Record<string, string> {
  if (!apiKey) return {};
  // Azure's older, per-deployment URLs take the key in a header of their own.
  return baseUrl.includes("/deployments/") ? { "api-key": apiKey } : { authorization: `Bearer ${apiKey}` };
}

/** The parts of a message that only the model that wrote them may get back. */
export function nativeOf<T>(schema: z.ZodType<T>, message: AssistantMessage, endpoint: Endpoint): T | undefined {
  return message.origin === endpoint.id ? schema.safeParse(message.native).data : undefined;
}

export function read<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new ModelFailure("transient", `the reply has an unexpected shape at ${issue?.path.join(".") || "its top"}`);
}

export interface Gatherer extends Omit<Streaming, "open"> {
  readonly usage: Usage | undefined;
  /** Whether the reply came to its proper end. */
  readonly ended: boolean;
  takeUsage?(event: unknown): void;
}

/** Streams one reply into a gatherer. A failure carries whatever usage was reported before it. */
export async function gather(
  { endpoint, network }: DialectOptions,
  headers: Record<string, string>,
  open: Streaming["open"],
  gatherer: Gatherer,
  signal: AbortSignal,
): Promise<void> {
  const exchange = new Exchange(network, headers, new URL(endpoint.baseUrl).search);
  try {
    await exchange.run(
      { open, take: (event) => gatherer.take(event), takeWhole: (body) => gatherer.takeWhole(body) },
      signal,
    );
    const closedProperly = gatherer.ended || (exchange.sawDone && endpoint.dialect === "chat");
    if (!closedProperly) throw new ModelFailure("transient", "the reply broke off before its end");
  } catch (error) {
    // The SDK throws at an event that holds an error, without passing on the usage beside it.
    gatherer.takeUsage?.(exchange.errorEvent);
    if (error instanceof ModelFailure) Object.assign(error, { usage: gatherer.usage, begun: exchange.begun });
    throw error;
  }
}
