import type * as z from "zod";
import { isRecord, parseJson } from "../../support/index.ts";
import { failureOf, failureOfEnding, type ModelFailure } from "../failures/failure.ts";
import type { ReplyBuilder } from "../http/exchange.ts";
import type { Reply, ReplyProgress, Usage } from "../model.ts";
import { type RawCall, validatedCalls } from "../tool-calls.ts";
import {
  type callSchema,
  chunkSchema,
  type contentPartSchema,
  type deltaSchema,
  type reasoningSchema,
  toUsage,
} from "./chat-chunk.ts";
import { parseReplyPart } from "./dialect.ts";
import { addDetail, hidesThinking } from "./reasoning-details.ts";

/** Puts a Chat Completions reply together from its chunks. */
export class ChatReply implements ReplyBuilder {
  usage: Usage | undefined;
  closed = false;
  private finish?: string;
  /** The upstream's own reason, behind a gateway. */
  private nativeFinish = "";
  private counted = false;
  private refusal = "";
  private text = "";
  private thinking = "";
  private readonly reasoning: z.infer<typeof reasoningSchema> = {};
  private readonly calls: (RawCall & { index?: number | null })[] = [];
  private error?: unknown;

  get ended(): boolean {
    return this.finish !== undefined;
  }

  get progress(): ReplyProgress {
    const { reasoning, reasoning_content, reasoning_details: details } = this.reasoning;
    const thought = reasoning_content || reasoning || (details ? JSON.stringify(details) : this.thinking);
    const written = [thought, this.text, this.refusal, ...this.calls.map((call) => call.arguments)].join("");
    const measure = this.counted ? "usage" : details?.some(hidesThinking) ? "none" : "written";
    return { usage: this.usage, written, measure };
  }

  get failure(): ModelFailure | undefined {
    const stated = this.error ? failureOf(this.error) : undefined;
    if (stated && stated.kind !== "transient") return stated;
    const reasons = [this.finish ?? "", this.nativeFinish, this.refusal.trim() && "refusal"];
    const said = this.refusal || stated?.message;
    const ending = reasons.map((reason) => failureOfEnding(reason, said)).find(Boolean) ?? stated;
    return ending ?? (this.finish === "error" ? failureOf("the provider gave up") : undefined);
  }

  take(value: unknown): boolean {
    this.closed ||= value === "[DONE]";
    // Some servers give no finish reason, and only send [DONE].
    if (this.closed) this.finish ??= "stop";
    if (value === "[DONE]" || value === "") return false;
    const chunk = parseReplyPart(chunkSchema, value);
    const [choice] = chunk.choices ?? [];
    this.error ??= chunk.error ?? choice?.error;
    this.finish = choice?.finish_reason || (this.error ? "error" : this.finish);
    this.nativeFinish = choice?.native_finish_reason || this.nativeFinish;
    const usage = chunk.usage ?? chunk.x_groq?.usage;
    if (usage) this.usage = toUsage(usage);
    // Some servers send running totals, or zeros, with every chunk.
    if (usage) this.counted = this.ended && Boolean(usage.prompt_tokens);
    const delta = choice?.delta ?? choice?.message;
    if (!delta) return false;
    this.takeText(delta);
    this.takeDetails(delta.reasoning_details ?? [], delta === choice?.delta);
    for (const call of delta.tool_calls ?? []) this.takeCall(call);
    return Object.entries(delta).some(([, part]) => (part?.length ?? 0) > 0);
  }

  takeWhole(body: unknown): void {
    if (!isRecord(body) || !body.choices) throw failureOf(body);
    this.take(body);
    this.finish ??= "stop";
  }

  reply(origin: string, outputLimit: number | undefined): Reply {
    // vLLM reports a call that was cut off as complete; only the token count shows the cut.
    const atLimit = outputLimit !== undefined && this.usage?.output === outputLimit;
    const cutOff = this.finish === "length" || this.finish === "model_length";
    const raw = this.calls.map(({ index, ...call }) => call);
    const calls = validatedCalls(raw, cutOff || atLimit);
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
    for (const { text, thinking } of parts as z.infer<typeof contentPartSchema>[]) {
      this.text += text ?? "";
      this.thinking += Array.isArray(thinking) ? thinking.map((part) => part.text ?? "").join("") : (thinking ?? "");
    }
    this.refusal += delta.refusal ?? "";
    for (const field of ["reasoning", "reasoning_content"] as const) {
      if (typeof delta[field] === "string") this.reasoning[field] = (this.reasoning[field] ?? "") + delta[field];
    }
  }

  private takeDetails(pieces: unknown[], streamed: boolean): void {
    for (const piece of pieces) {
      this.reasoning.reasoning_details ??= [];
      if (streamed) addDetail(this.reasoning.reasoning_details, piece);
      else this.reasoning.reasoning_details.push(piece);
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
