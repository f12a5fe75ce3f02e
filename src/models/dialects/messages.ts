import { parseJson } from "../../support/index.ts";
import type { ModelFailure } from "../failures/failure.ts";
import { postToEndpoint } from "../http/post.ts";
import {
  type AssistantMessage,
  DEFAULT_OUTPUT_LIMIT,
  type Message,
  type ModelRequest,
  type Reply,
  type ToolCall,
} from "../model.ts";
import { type Picture, partsWithPictures } from "../pictures.ts";
import { cannotUnseal, failureDemands, failureNames, namesOutputLimit } from "./adaptations.ts";
import { DialectModel, NO_SEALED_REASONING, nativeOf, type Part, partsSchema } from "./dialect.ts";
import { MessagesReply } from "./messages-reply.ts";

interface Turn {
  role: "user" | "assistant";
  content: Part[];
}

const CACHE_MARK = { cache_control: { type: "ephemeral" } };
const BINDING_BETA = "thinking-binding-controls-2026-08-01";

/** Other providers' ids may contain characters that Anthropic refuses. */
function wireId(id: string): string {
  return id.replace(/[^\w-]/g, (char) => `_${char.charCodeAt(0)}`);
}

function toolUse({ id, name, arguments: args }: ToolCall): Part {
  return { type: "tool_use", id: wireId(id), name, input: parseJson(args) };
}

const textBlock = (text: string): Part => ({ type: "text", text });
const imageBlock = ({ mime, data }: Picture): Part => ({
  type: "image",
  source: { type: "base64", media_type: mime, data },
});

/** Anthropic's Messages. */
export class MessagesModel extends DialectModel {
  protected async send(request: ModelRequest, signal: AbortSignal): Promise<Reply> {
    const { endpoint } = this.options;
    const mark = this.adaptations.allowed(CACHE_MARK);
    const turns = this.toTurns(request.messages);
    // The last mark writes the cache. The mark before it finds the previous entry, however many blocks were added.
    for (const { content } of turns.filter(({ role }) => role === "user").slice(-2))
      Object.assign(content.at(-1) ?? {}, mark);
    const body = {
      model: endpoint.model,
      max_tokens: this.outputLimit(request),
      system: [{ type: "text", text: request.system, ...mark }],
      tools: request.tools.map(({ parameters, ...tool }) => ({ ...tool, input_schema: parameters })),
      messages: turns,
      stream: true,
      ...this.extras(),
    };
    const headers = {
      "anthropic-version": "2023-06-01",
      ...(this.adaptations.has("unbind thinking") && { "anthropic-beta": BINDING_BETA }),
    };
    const reply = new MessagesReply();
    await postToEndpoint(this.options, headers, body, reply, signal);
    return reply.reply(endpoint.id);
  }

  private outputLimit(request: ModelRequest): number {
    return this.adaptations.limit(request.outputLimit ?? DEFAULT_OUTPUT_LIMIT);
  }

  private extras(): Record<string, unknown> {
    const { adaptations } = this;
    const effort = this.options.endpoint.reasoningEffort;
    // Newer models think by default, and some of them cannot stop.
    if (effort === "none" && !adaptations.has("always thinks")) return { thinking: { type: "disabled" } };
    const thinks = effort !== undefined && effort !== "none";
    const unbound = adaptations.has("unbind thinking") && { block_binding: { prefix_mismatch_behavior: "drop_block" } };
    return adaptations.allowed({
      thinking: thinks || unbound ? { type: "adaptive", ...unbound } : undefined,
      output_config: thinks ? { effort: this.effortSent } : undefined,
    });
  }

  protected get effortSent(): string | undefined {
    const effort = this.options.endpoint.reasoningEffort;
    if (this.adaptations.has(effort === "none" ? "always thinks" : "output_config")) return undefined;
    return effort === "minimal" ? "low" : effort;
  }

  protected get marksCache(): boolean {
    return !this.adaptations.has("cache_control");
  }

  protected adapt(failure: ModelFailure, request: ModelRequest): boolean {
    const { adaptations } = this;
    const { endpoint, warnOnce } = this.options;
    const effort = endpoint.reasoningEffort;
    if (namesOutputLimit(failure)) return adaptations.lowerLimit(failure, this.outputLimit(request));
    // Newer models tie a signature to all that came before it, which a compaction changes.
    if (cannotUnseal(failure) || /block_binding|anthropic-beta/.test(failure.message))
      return adaptations.make("unbind thinking") || adaptations.make(NO_SEALED_REASONING);
    if (failureDemands(failure, /reasoning_content|thinking.*passed back/) && adaptations.make("thinking always"))
      return true;
    if (effort === "none" && /thinking|reasoning/i.test(failure.message) && adaptations.make("always thinks"))
      return true;
    if (failureNames(failure, "effort") && "output_config" in this.extras()) return adaptations.make("output_config");
    const dropped = adaptations.drop(failure, [...Object.keys(this.extras()), "cache_control"]);
    if (effort && effort !== "none" && adaptations.has("thinking"))
      warnOnce(
        `does not take adaptive thinking here, so ${endpoint.variables.reasoningEffort}=${effort} does not turn thinking on`,
      );
    return dropped;
  }

  /** Roles must alternate, and no turn may be empty. */
  private toTurns(messages: Message[]): Turn[] {
    const turns: Turn[] = [];
    for (const message of messages) {
      const role = message.role === "assistant" ? "assistant" : "user";
      const content = this.toBlocks(message);
      const last = turns.at(-1);
      if (last?.role === role) last.content.push(...content);
      else if (content.length > 0) turns.push({ role, content });
    }
    return turns;
  }

  private toBlocks(message: Message): Part[] {
    if (message.role === "assistant") return this.assistantBlocks(message);
    const blocks = partsWithPictures(message, textBlock, imageBlock);
    if (message.role === "user") return blocks;
    const content = message.pictures?.length ? blocks : message.text;
    return [{ type: "tool_result", tool_use_id: wireId(message.callId), content, is_error: message.failed }];
  }

  private assistantBlocks(message: AssistantMessage): Part[] {
    const calls = message.calls.map(toolUse);
    const { endpoint } = this.options;
    const native = this.adaptations.has(NO_SEALED_REASONING) ? undefined : nativeOf(partsSchema, message, endpoint);
    if (native) return native.flatMap((block) => (block.type === "tool_use" ? (calls.shift() ?? []) : block));
    const blocks = message.text.trim() ? [{ type: "text", text: message.text }, ...calls] : calls;
    if (blocks.length === 0 || !this.adaptations.has("thinking always")) return blocks;
    // Other vendors' models on this API sign nothing, but still require their earlier thinking in each request.
    const thinking = (message.origin === endpoint.id && message.reasoning) || " ";
    return [{ type: "thinking", thinking, signature: "" }, ...blocks];
  }
}
