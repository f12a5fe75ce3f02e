import * as z from "zod";
import { isRecord } from "../../support/index.ts";
import { failureOf, failureOfEnding, type ModelFailure } from "../failures/failure.ts";
import type { ReplyBuilder } from "../http/exchange.ts";
import { type Reply, type ReplyProgress, serviceSchema, type Usage } from "../model.ts";
import { feeOfTool, withExtras } from "../prices/extras.ts";
import { validatedCalls } from "../tool-calls.ts";
import { optionalCount, optionalText, type Part, parseReplyPart, partSchema } from "./dialect.ts";

const responseSchema = z.object({
  status: optionalText,
  service_tier: serviceSchema.shape.service_tier,
  error: z.unknown().optional(),
  incomplete_details: z.object({ reason: optionalText }).nullish(),
  output: z.array(partSchema).nullish(),
  usage: z
    .object({
      input_tokens: optionalCount,
      output_tokens: optionalCount,
      input_tokens_details: z.object({ cached_tokens: optionalCount, cache_write_tokens: optionalCount }).nullish(),
      cost: optionalCount,
    })
    .nullish(),
});

const eventSchema = z.object({
  type: z.string(),
  delta: optionalText.catch(undefined),
  item: partSchema.optional(),
  response: responseSchema.optional(),
});
const textsSchema = z.array(z.object({ text: optionalText, refusal: optionalText })).catch([]);

function textOf(items: Part[], type: string, field: string, kind: "text" | "refusal" = "text"): string {
  const parts = items.filter((item) => item.type === type).flatMap((item) => textsSchema.parse(item[field]));
  return parts.map((part) => part[kind] ?? "").join("");
}

/** Puts a Responses reply together from its finished items; the copy in an `added` event can be partial. */
export class ResponsesReply implements ReplyBuilder {
  usage: Usage | undefined;
  ended = false;
  private cutOff = false;
  private ending = "";
  private thought = false;
  private deltas = "";
  private items: Part[] = [];

  get closed(): boolean {
    return this.ended;
  }

  /** Reasoning is shown in summary, or not at all. */
  get progress(): ReplyProgress {
    const { usage, items } = this;
    const written = this.deltas || (items.length > 0 ? JSON.stringify(items) : "");
    return { usage, written, measure: usage?.input ? "usage" : this.thought ? "none" : "written" };
  }

  get failure(): ModelFailure | undefined {
    const refusal = textOf(this.items, "message", "content", "refusal");
    return refusal ? failureOfEnding("refusal", refusal) : failureOfEnding(this.ending);
  }

  take(value: unknown): boolean {
    if (value === "[DONE]") return false;
    if (isRecord(value) && value.error) throw failureOf(value);
    const { type, delta, item, response } = parseReplyPart(eventSchema, value);
    if (type === "error") throw failureOf(value);
    this.deltas += delta ?? "";
    this.thought ||= item?.type === "reasoning" || type.startsWith("response.reasoning");
    if (type === "response.output_item.done" && item) this.items.push(item);
    const [, status] = /^response\.(completed|incomplete|failed)$/.exec(type) ?? [];
    if (status) this.finish({ ...response, status });
    return type.startsWith("response.") && type !== "response.in_progress";
  }

  takeWhole(body: unknown): void {
    if (!isRecord(body) || !body.output) throw failureOf(body);
    this.finish(parseReplyPart(responseSchema, body));
  }

  reply(origin: string): Reply {
    const { items, cutOff } = this;
    const raw = items
      .filter(({ type }) => type === "function_call")
      .map(({ call_id, name, arguments: args = "" }) => ({
        id: String(call_id ?? ""),
        name: String(name ?? ""),
        arguments: typeof args === "string" ? args : JSON.stringify(args),
      }));
    const calls = validatedCalls(raw, cutOff && items.at(-1)?.type === "function_call");
    const text = textOf(items, "message", "content");
    const reasoning = textOf(items, "reasoning", "summary") || undefined;
    const thought = items.some(({ type }) => type === "reasoning");
    const native = thought || text.trim() || calls.length > 0 ? toEcho(items) : undefined;
    return { message: { role: "assistant", text, reasoning, calls, origin, native }, usage: this.usage, cutOff };
  }

  private finish(response: z.infer<typeof responseSchema>): void {
    const { status, error, incomplete_details, output, usage, service_tier } = response;
    this.items = [...this.items, ...(output ?? []).slice(this.items.length)];
    if (usage) {
      const fees = this.items.reduce((sum, { type }) => sum + feeOfTool(type), 0);
      const totals = {
        input: usage.input_tokens ?? 0,
        output: usage.output_tokens ?? 0,
        cacheRead: usage.input_tokens_details?.cached_tokens ?? 0,
        cacheWrite: usage.input_tokens_details?.cache_write_tokens ?? 0,
        dollars: usage.cost ?? null,
      };
      this.usage = withExtras(totals, { fees, service: { service_tier } });
    }
    if (status === "failed" || error) throw failureOf(error ?? "the response failed");
    this.cutOff = status === "incomplete";
    this.ending = incomplete_details?.reason ?? "";
    this.ended = true;
  }
}

/** An id ties an item to its reasoning, so the id is left out when the reasoning is. */
export function withoutReasoning(items: Part[]): Part[] {
  return items.filter(({ type }) => type !== "reasoning").map((item) => ({ ...item, id: undefined }));
}

/** Later requests can include reasoning only with its encrypted content, and only before the item that it led to. */
function toEcho(items: Part[]): Part[] {
  const isResult = (item: Part): boolean =>
    item.type === "message" ? textOf([item], "message", "content").trim() !== "" : item.type !== "reasoning";
  const kept = items
    .slice(0, items.findLastIndex(isResult) + 1)
    .map((item) => (item.type === "function_call" ? { type: item.type, id: item.id } : item));
  const whole = items.every(({ type, encrypted_content }) => type !== "reasoning" || encrypted_content);
  return whole ? kept : withoutReasoning(kept);
}
