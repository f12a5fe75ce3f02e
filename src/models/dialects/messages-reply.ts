import * as z from "zod";
import { isRecord } from "../../support/index.ts";
import { failureOf, failureOfEnding, type ModelFailure } from "../failures/failure.ts";
import type { ReplyBuilder } from "../http/exchange.ts";
import { type BilledExtras, type Reply, type ReplyProgress, serviceSchema, type Usage } from "../model.ts";
import { feeOfTool, withExtras } from "../prices/extras.ts";
import { validatedCalls } from "../tool-calls.ts";
import { optionalCount, optionalText, type Part, parseReplyPart, partSchema } from "./dialect.ts";

const countsSchema = z.object({
  input_tokens: optionalCount,
  output_tokens: optionalCount,
  cache_read_input_tokens: optionalCount,
  cache_creation_input_tokens: optionalCount,
  cache_creation: z.object({ ephemeral_1h_input_tokens: optionalCount }).nullish().catch(undefined),
});

const usageSchema = countsSchema.extend({
  ...serviceSchema.omit({ service_tier: true }).shape,
  cost: optionalCount,
  iterations: z
    .array(countsSchema.extend({ type: optionalText, model: optionalText }))
    .nullish()
    .catch(undefined),
  server_tool_use: z.object({ web_search_requests: optionalCount }).nullish().catch(undefined),
});

const stopDetailsSchema = z.object({ category: optionalText, explanation: optionalText }).nullish().catch(undefined);

const messageSchema = z.object({
  content: z.array(partSchema).nullish(),
  stop_reason: optionalText,
  stop_details: stopDetailsSchema,
  usage: usageSchema.nullish(),
});

const eventSchema = z.object({
  type: z.string(),
  index: z.int().min(0).max(10_000).optional(),
  message: messageSchema.optional(),
  content_block: partSchema.optional(),
  delta: z
    .object({
      text: optionalText,
      thinking: optionalText,
      signature: optionalText,
      partial_json: optionalText,
      stop_reason: optionalText,
      stop_details: stopDetailsSchema,
    })
    .optional(),
  usage: usageSchema.nullish(),
});

/** Anthropic's input count leaves out what was read from the cache or written to it. */
function usageOfCounts(counts: z.infer<typeof countsSchema>, extras?: BilledExtras): Usage {
  const [cacheRead, cacheWrite] = [counts.cache_read_input_tokens ?? 0, counts.cache_creation_input_tokens ?? 0];
  const input = (counts.input_tokens ?? 0) + cacheRead + cacheWrite;
  return withExtras(
    { input, output: counts.output_tokens ?? 0, cacheRead, cacheWrite, dollars: null },
    { ...extras, longCacheWrite: counts.cache_creation?.ephemeral_1h_input_tokens ?? 0 },
  );
}

/** Puts a Messages reply together from its events. */
export class MessagesReply implements ReplyBuilder {
  ended = false;
  private stopReason = "";
  private stopDetails: z.infer<typeof stopDetailsSchema>;
  private counted = false;
  private counts?: z.infer<typeof usageSchema>;
  private readonly blocks = new Map<number, Part>();

  get usage(): Usage | undefined {
    if (!this.counts) return undefined;
    const { iterations, server_tool_use, speed, inference_geo, cost } = this.counts;
    const steps = iterations?.map((step) => ({
      model: step.model ?? undefined,
      usage: usageOfCounts(step),
      // An advisor's tokens and a compaction's are listed only here.
      inTotals: ["message", "fallback_message"].includes(step.type ?? ""),
    }));
    const fees = (server_tool_use?.web_search_requests ?? 0) * feeOfTool("web_search");
    return { ...usageOfCounts(this.counts, { steps, fees, service: { speed, inference_geo } }), dollars: cost ?? null };
  }

  get closed(): boolean {
    return this.ended;
  }

  /** Thinking is shown in summary, or not at all. */
  get progress(): ReplyProgress {
    const blocks = [...this.blocks.values()];
    const written = blocks.map(({ text, thinking, partial_json }) => text ?? thinking ?? partial_json ?? "").join("");
    const thought = blocks.some(({ type }) => type.endsWith("thinking"));
    return { usage: this.usage, written, measure: this.counted ? "usage" : thought ? "none" : "written" };
  }

  get failure(): ModelFailure | undefined {
    const { explanation, category } = this.stopDetails ?? {};
    return failureOfEnding(this.stopReason, [explanation, category && `(${category})`].filter(Boolean).join(" "));
  }

  take(value: unknown): boolean {
    if (value === "[DONE]") return false;
    const { type, index = 0, message, content_block, delta, usage } = parseReplyPart(eventSchema, value);
    if (type === "error") throw failureOf(value);
    this.count(message?.usage ?? usage);
    if (content_block) this.blocks.set(index, content_block);
    const block = this.blocks.get(index);
    for (const field of ["text", "thinking", "signature", "partial_json"] as const) {
      if (block && delta?.[field]) block[field] = `${block[field] ?? ""}${delta[field]}`;
    }
    this.stopReason = delta?.stop_reason ?? this.stopReason;
    this.stopDetails = delta?.stop_details ?? this.stopDetails;
    this.counted ||= Boolean(this.stopReason && usage);
    this.ended ||= type === "message_stop";
    return type !== "ping";
  }

  takeWhole(body: unknown): void {
    if (!isRecord(body) || !body.content) throw failureOf(body);
    const { content, stop_reason, stop_details, usage } = parseReplyPart(messageSchema, body);
    for (const [index, block] of (content ?? []).entries()) this.blocks.set(index, block);
    this.count(usage);
    this.stopReason = stop_reason ?? "";
    this.stopDetails = stop_details;
    this.counted = Boolean(usage);
    this.ended = true;
  }

  reply(origin: string): Reply {
    const blocks = [...this.blocks.values()];
    const joined = (field: "text" | "thinking"): string =>
      blocks.map((block) => (block.type === field && block[field]) || "").join("");
    const cutOff = this.stopReason === "max_tokens";
    const raw = blocks
      .filter(({ type }) => type === "tool_use")
      .map(({ id, name, input, partial_json }) => ({
        id: String(id ?? ""),
        name: String(name ?? ""),
        arguments: String(partial_json ?? JSON.stringify(input ?? {})),
      }));
    const calls = validatedCalls(raw, cutOff && blocks.at(-1)?.type === "tool_use");
    const message = {
      role: "assistant",
      text: joined("text"),
      reasoning: joined("thinking") || undefined,
      calls,
      origin,
    } as const;
    return { message: { ...message, native: toEcho(blocks) }, usage: this.usage, cutOff };
  }

  /** The counts are running totals, so a later one replaces an earlier. */
  private count(usage: z.infer<typeof usageSchema> | null | undefined): void {
    if (usage)
      this.counts = {
        ...this.counts,
        ...Object.fromEntries(Object.entries(usage).filter(([, count]) => count != null)),
      };
  }
}

/** The blocks to include in later requests, with a slot for each call. Cut-off thinking is unsigned, so is left out. */
function toEcho(blocks: Part[]): Part[] | undefined {
  const isSigned = ({ type, signature }: Part): boolean =>
    type === "redacted_thinking" || (type === "thinking" && Boolean(signature));
  if (!blocks.some(isSigned)) return undefined;
  const kept = blocks.flatMap((block): Part | Part[] => {
    if (block.type === "tool_use") return { type: block.type };
    return isSigned(block) || (block.type === "text" && String(block.text).trim()) ? block : [];
  });
  // A turn may not end in thinking.
  return kept.slice(0, kept.findLastIndex((block) => !isSigned(block)) + 1);
}
