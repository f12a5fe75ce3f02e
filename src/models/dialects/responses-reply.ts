import * as z from "zod";
import { isRecord } from "../../support/json.ts";
import { settleCalls } from "../calls.ts";
import { failureOf } from "../failure.ts";
import type { Reply, Usage } from "../model.ts";
import type { Gatherer } from "../transport.ts";
import { optionalCount, optionalText, type Part, partSchema, read } from "./dialect.ts";

const responseSchema = z.object({
  status: optionalText,
  error: z.unknown().optional(),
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

const eventSchema = z.object({ type: z.string(), item: partSchema.optional(), response: responseSchema.optional() });
const textsSchema = z.array(z.object({ text: optionalText, refusal: optionalText })).catch([]);

function textOf(items: Part[], type: string, field: string): string {
  const parts = items.filter((item) => item.type === type).flatMap((item) => textsSchema.parse(item[field]));
  return parts.map(({ text, refusal }) => text ?? refusal ?? "").join("");
}

/** Puts a Responses reply together from its finished items; the copy in an `added` event can be partial. */
export class ResponsesReply implements Gatherer {
  usage: Usage | undefined;
  ended = false;
  private cutOff = false;
  private items: Part[] = [];

  get closed(): boolean {
    return this.ended;
  }

  take(value: unknown): boolean {
    if (value === "[DONE]") return false;
    if (isRecord(value) && value.error) throw failureOf(value);
    const { type, item, response } = read(eventSchema, value);
    if (type === "error") throw failureOf(value);
    if (type === "response.output_item.done" && item) this.items.push(item);
    const [, status] = /^response\.(completed|incomplete|failed)$/.exec(type) ?? [];
    if (status) this.finish({ ...response, status });
    return type.startsWith("response.") && type !== "response.in_progress";
  }

  takeWhole(body: unknown): void {
    if (!isRecord(body) || !body.output) throw failureOf(body);
    this.finish(read(responseSchema, body));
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
    const calls = settleCalls(raw, cutOff && items.at(-1)?.type === "function_call");
    const text = textOf(items, "message", "content");
    const reasoning = textOf(items, "reasoning", "summary") || undefined;
    const thought = items.some(({ type }) => type === "reasoning");
    const native = thought || text.trim() || calls.length > 0 ? toEcho(items) : undefined;
    return { message: { role: "assistant", text, reasoning, calls, origin, native }, usage: this.usage, cutOff };
  }

  private finish({ status, error, output, usage }: z.infer<typeof responseSchema>): void {
    if (usage) {
      this.usage = {
        input: usage.input_tokens ?? 0,
        output: usage.output_tokens ?? 0,
        cacheRead: usage.input_tokens_details?.cached_tokens ?? 0,
        cacheWrite: usage.input_tokens_details?.cache_write_tokens ?? 0,
        dollars: usage.cost ?? null,
      };
    }
    if (status === "failed" || error) throw failureOf(error ?? "the response failed");
    this.items = [...this.items, ...(output ?? []).slice(this.items.length)];
    this.cutOff = status === "incomplete";
    this.ended = true;
  }
}

/** Reasoning can go back only with its encrypted content, and only before the item that it led to. */
function toEcho(items: Part[]): Part[] {
  const lastResult = items.findLastIndex(({ type }) => type !== "reasoning");
  // An id ties an item to its reasoning, so it goes back only when that does.
  const whole = items.every(({ type, encrypted_content }) => type !== "reasoning" || encrypted_content);
  return items.slice(0, lastResult + 1).flatMap((item) => {
    const id = whole ? item.id : undefined;
    if (item.type === "reasoning") return whole ? item : [];
    return item.type === "function_call" ? { type: item.type, id } : { ...item, id };
  });
}
