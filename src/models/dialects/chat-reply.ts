import * as z from "zod";
import { isRecord, parseJson } from "../../support/json.ts";
import { type RawCall, settleCalls } from "../calls.ts";
import { failureOf } from "../failure.ts";
import type { Reply, Usage } from "../model.ts";
import type { Gatherer } from "../transport.ts";
import { optionalCount, optionalText, read } from "./dialect.ts";

const usageSchema = z.object({
  prompt_tokens: optionalCount,
  completion_tokens: optionalCount,
  total_tokens: optionalCount,
  prompt_cache_hit_tokens: optionalCount,
  prompt_tokens_details: z.object({ cached_tokens: optionalCount, cache_write_tokens: optionalCount }).nullish(),
  cost: optionalCount.catch(undefined),
  is_byok: z.boolean().nullish(),
  cost_details: z.object({ upstream_inference_cost: optionalCount }).nullish(),
});

const textParts = z.array(z.object({ text: optionalText }));
const partSchema = z.object({ text: optionalText, thinking: z.union([z.string(), textParts]).nullish() });

const callSchema = z.object({
  index: z.number().nullish(),
  id: optionalText,
  function: z.object({ name: optionalText, arguments: z.unknown().optional() }).nullish(),
  extra_content: z.unknown().optional(),
});

/** The names under which endpoints send reasoning, and want it back. */
export const reasoningSchema = z.object({
  reasoning: optionalText,
  reasoning_content: optionalText,
  reasoning_details: z.array(z.unknown()).nullish(),
});

const deltaSchema = reasoningSchema.extend({
  content: z.union([z.string(), z.array(partSchema)]).nullish(),
  refusal: optionalText,
  tool_calls: z.array(callSchema).nullish(),
});

const chunkSchema = z.object({
  choices: z
    .array(
      z.object({
        delta: deltaSchema.nullish(),
        message: deltaSchema.nullish(),
        finish_reason: optionalText,
        error: z.unknown().optional(),
      }),
    )
    .nullish(),
  error: z.unknown().optional(),
  usage: usageSchema.nullish().catch(undefined),
});

function toUsage(raw: z.infer<typeof usageSchema>): Usage {
  const input = raw.prompt_tokens ?? 0;
  // Gemini leaves its thinking out of the completion's count, but not out of the total.
  const output = Math.max(raw.completion_tokens ?? 0, (raw.total_tokens ?? 0) - input);
  // With a key of the user's own, OpenRouter's cost is only its fee.
  const upstream = raw.is_byok || raw.cost === 0 ? (raw.cost_details?.upstream_inference_cost ?? 0) : 0;
  return {
    input,
    output,
    cacheRead: raw.prompt_tokens_details?.cached_tokens ?? raw.prompt_cache_hit_tokens ?? 0,
    cacheWrite: raw.prompt_tokens_details?.cache_write_tokens ?? 0,
    dollars: typeof raw.cost === "number" ? raw.cost + upstream : null,
  };
}

/** Puts a Chat Completions reply together from its chunks. */
export class ChatReply implements Gatherer {
  usage: Usage | undefined;
  closed = false;
  private finish?: string;
  private text = "";
  private thinking = "";
  private readonly reasoning: z.infer<typeof reasoningSchema> = {};
  private readonly calls: (RawCall & { index?: number | null })[] = [];
  private error?: unknown;

  get ended(): boolean {
    return this.finish !== undefined;
  }

  take(value: unknown): boolean {
    this.closed ||= value === "[DONE]";
    // Some servers give no finish reason, and only say this.
    if (this.closed) this.finish ??= "stop";
    if (value === "[DONE]" || value === "") return false;
    const chunk = read(chunkSchema, value);
    if (chunk.usage) this.usage = toUsage(chunk.usage);
    const [choice] = chunk.choices ?? [];
    // The usage may still follow, so the failure waits for the end of the stream.
    this.error ??=
      chunk.error ?? choice?.error ?? (choice?.finish_reason === "error" ? "the provider gave up" : undefined);
    this.finish = choice?.finish_reason || (this.error ? "error" : this.finish);
    const delta = choice?.delta ?? choice?.message;
    if (!delta) return false;
    this.takeText(delta);
    for (const call of delta.tool_calls ?? []) this.takeCall(call);
    return Object.entries(delta).some(([, part]) => (part?.length ?? 0) > 0);
  }

  takeWhole(body: unknown): void {
    if (!isRecord(body) || !body.choices) throw failureOf(body);
    this.take(body);
    this.finish ??= "stop";
  }

  reply(origin: string, outputLimit: number | undefined): Reply {
    if (this.error) throw Object.assign(failureOf(this.error), { usage: this.usage });
    // vLLM labels a call that was cut off as whole; only the count gives it away.
    const atLimit = outputLimit !== undefined && this.usage?.output === outputLimit;
    const cutOff = this.finish === "length" || this.finish === "content_filter";
    const raw = this.calls.map(({ index, ...call }) => call);
    const calls = settleCalls(raw, cutOff || atLimit);
    const { reasoning, reasoning_content, reasoning_details } = this.reasoning;
    const hasReasoning = Boolean(reasoning?.trim() || reasoning_content?.trim() || reasoning_details?.length);
    const native = hasReasoning || (calls.length > 0 && reasoning_content === "") ? this.reasoning : undefined;
    const shown = reasoning_content || reasoning || this.thinking || undefined;
    return {
      message: { role: "assistant", text: this.text, reasoning: shown, calls, origin, native },
      usage: this.usage,
      cutOff: cutOff || atLimit,
    };
  }

  private takeText(delta: z.infer<typeof deltaSchema>): void {
    const parts = typeof delta.content === "string" ? [{ text: delta.content }] : (delta.content ?? []);
    for (const { text, thinking } of parts as z.infer<typeof partSchema>[]) {
      this.text += text ?? "";
      this.thinking += Array.isArray(thinking) ? thinking.map((part) => part.text ?? "").join("") : (thinking ?? "");
    }
    this.text += delta.refusal ?? "";
    for (const field of ["reasoning", "reasoning_content"] as const) {
      if (typeof delta[field] === "string") this.reasoning[field] = (this.reasoning[field] ?? "") + delta[field];
    }
    if (delta.reasoning_details?.length) {
      this.reasoning.reasoning_details ??= [];
      this.reasoning.reasoning_details.push(...delta.reasoning_details);
    }
  }

  private takeCall({ index, id, function: part, extra_content }: z.infer<typeof callSchema>): void {
    const indexed = typeof index === "number";
    const latest = this.calls.findLast((call) =>
      indexed ? call.index === index : !id || part?.name || call.id === id,
    );
    // Gemini sends no index, or the same one for all, so a name after whole arguments starts another call.
    const anotherId = Boolean(id && latest?.id && id !== latest.id);
    const startsCall =
      part?.name && latest?.name && (anotherId || isRecord(parseJson(latest.arguments)) || (!indexed && !id));
    const call = latest && !startsCall ? latest : { id: "", name: "", arguments: "", index };
    if (call !== latest) this.calls.push(call);
    call.id ||= id ?? "";
    call.name ||= part?.name ?? "";
    const piece = part?.arguments ?? "";
    call.arguments += typeof piece === "string" ? piece : JSON.stringify(piece);
    if (extra_content) Object.assign(call, { native: extra_content });
  }
}
