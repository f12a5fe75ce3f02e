import * as z from "zod";
import type { Picture } from "./pictures.ts";

const toolCallSchema = z.object({
  id: z.string(),
  name: z.string(),
  /** Always the JSON text of an object, since endpoints refuse a history with anything else. */
  arguments: z.string(),
  /** Why the call must not be run. Its arguments are then `{}`. */
  fault: z.enum(["cut_off", "not_json"]).optional(),
  /** What the provider attached to the call and expects in later requests, such as a signature. */
  native: z.unknown().optional(),
});

const assistantSchema = z.object({
  role: z.literal("assistant"),
  text: z.string(),
  reasoning: z.string().optional(),
  calls: z.array(toolCallSchema),
  /** The id of the model that wrote it. Only that model gets the `native` parts back. */
  origin: z.string().optional(),
  native: z.unknown().optional(),
});

export const messageSchema = z.discriminatedUnion("role", [
  z.object({ role: z.literal("user"), text: z.string() }),
  assistantSchema,
  z.object({ role: z.literal("tool"), callId: z.string(), text: z.string(), failed: z.boolean() }),
]);

export const toolSpecSchema = z.object({
  name: z.string(),
  description: z.string(),
  parameters: z.record(z.string(), z.unknown()),
});

export const usageSchema = z.object({
  /** All input, cached too. */
  input: z.number(),
  output: z.number(),
  cacheRead: z.number(),
  cacheWrite: z.number(),
  dollars: z.number().nullable(),
  /** Absent when the figures are the provider's own and complete. */
  basis: z.enum(["estimate", "lower_bound"]).optional(),
});

export type ToolCall = z.infer<typeof toolCallSchema>;
export type AssistantMessage = z.infer<typeof assistantSchema>;
export type Message = z.infer<typeof messageSchema> & { pictures?: Picture[] };
export type ToolSpec = z.infer<typeof toolSpecSchema>;
export type Usage = z.infer<typeof usageSchema> & { extras?: BilledExtras };

/** The fields in which a request asks for a more expensive service tier, and a reply says which tier it got. */
export const serviceSchema = z.object({
  speed: z.string().nullish().catch(undefined),
  service_tier: z.string().nullish().catch(undefined),
  inference_geo: z.string().nullish().catch(undefined),
});
export type Service = z.infer<typeof serviceSchema>;

/** One pass of a model within a call. */
export interface BilledStep {
  /** Absent when the step used the call's own model. */
  model?: string;
  usage: Usage;
  /** Whether the call's totals may already include this step. */
  inTotals: boolean;
}

/** What a reply says of its cost, beyond its totals. It is priced, and not stored. */
export interface BilledExtras {
  steps?: BilledStep[];
  /** The tokens written to the one-hour cache. */
  longCacheWrite?: number;
  /** Dollars for hosted tools. */
  fees?: number;
  service?: Service;
}

export interface ModelRequest {
  system: string;
  tools: ToolSpec[];
  messages: Message[];
  outputLimit?: number;
}

export interface Reply {
  message: AssistantMessage;
  /** Absent when the endpoint reported none. */
  usage?: Usage;
  /** Whether the reply ended at the output limit. */
  cutOff: boolean;
  /** The limit that was sent, which can be lower than the one asked for. */
  outputLimit?: number;
  /** Why the provider dropped a tool call that it could not parse. The message is then empty. */
  rejectedCall?: string;
  /** Whether an empty reply was most likely a tool call that the server could not parse. */
  swallowedCall?: boolean;
}

/** What is known of the cost of a reply that may never be whole. */
export interface ReplyProgress {
  /** What the provider has reported so far. */
  usage?: Usage;
  /** All that the model has been seen to write: text, thinking and arguments. */
  written: string;
  /** How to measure the output: by the provider's final `usage`, by `written`, or not at all if thinking is hidden. */
  measure: "usage" | "written" | "none";
}

/** What is asked for when a limit must be sent and the user has set none. */
export const DEFAULT_OUTPUT_LIMIT = 16_384;

export const NO_USAGE: Usage = { input: 0, output: 0, cacheRead: 0, cacheWrite: 0, dollars: null };

export function picturesIn(messages: Message[]): Picture[] {
  return messages.flatMap(({ pictures = [] }) => pictures);
}

export function withoutPictures({ pictures, ...message }: Message): Message {
  return message;
}

export function isOnlyThought({ text, calls }: AssistantMessage): boolean {
  return !text.trim() && calls.length === 0;
}

/** A reply that was cut off before it showed anything was still thinking, which is not empty. */
export function kindOfTurn({ message, cutOff, rejectedCall }: Reply): "active" | "quiet" | "empty" {
  if (message.calls.length > 0 || rejectedCall) return "active";
  return isEmpty(message) && !cutOff ? "empty" : "quiet";
}

export function isEmpty({ text, reasoning, calls, native }: AssistantMessage): boolean {
  return !text.trim() && !reasoning?.trim() && calls.length === 0 && native === undefined;
}

/** Part of the warning about an endpoint that caches nothing. The watcher of cache misses looks for this text. */
export const NOT_CACHED_HERE = "is not cached here";
