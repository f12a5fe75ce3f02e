import { providerAt } from "../../config/index.ts";
import type { ModelFailure } from "../failures/failure.ts";
import { postToEndpoint } from "../http/post.ts";
import {
  type AssistantMessage,
  isOnlyThought,
  type Message,
  type ModelRequest,
  picturesIn,
  type Reply,
  type ToolCall,
  withoutPictures,
} from "../model.ts";
import { dataUrlOf, type Picture, partsWithPictures } from "../pictures.ts";
import { cannotUnseal, failureDemands, failureNames, namesOutputLimit } from "./adaptations.ts";
import { reasoningSchema } from "./chat-chunk.ts";
import { ChatReply } from "./chat-reply.ts";
import { DialectModel, type DialectOptions, isClaude, NO_SEALED_REASONING, nativeOf, type Part } from "./dialect.ts";

type WireMessage = { role: string; content: string | Part[] | null } & Record<string, unknown>;

/** Gemini refuses a call without a signature, and documents this one for calls that another model made. */
const FOREIGN_SIGNATURE = { google: { thought_signature: "skip_thought_signature_validator" } };
const REASONING_FIELDS = Object.keys(reasoningSchema.shape);

const EFFORT_FIELDS = ["reasoning_effort", "reasoning", "thinking"];

/** For chat templates that refuse a user message directly after another user message or a tool result. */
function alternating(messages: Message[]): Message[] {
  const folded: Message[] = [];
  for (const message of messages) {
    const last = folded.at(-1);
    if (message.role !== "user" || !last || last.role === "assistant") folded.push(message);
    else
      folded.splice(-1, 1, { ...last, text: `${last.text}\n\n${message.text}`, pictures: picturesIn([last, message]) });
  }
  return folded;
}

/** Tool results can contain only text and must be adjacent, so their pictures follow in a user message. */
function withPicturesAfterResults(messages: Message[]): Message[] {
  const waiting: Picture[] = [];
  return messages.flatMap((message, index): Message[] => {
    if (message.role !== "tool") return [message];
    waiting.push(...picturesIn([message]));
    if (waiting.length === 0 || messages[index + 1]?.role === "tool") return [withoutPictures(message)];
    return [
      withoutPictures(message),
      { role: "user", text: "The pictures of those results:", pictures: waiting.splice(0) },
    ];
  });
}

const textPart = (text: string): Part => ({ type: "text", text });
const imagePart = (picture: Picture): Part => ({ type: "image_url", image_url: { url: dataUrlOf(picture) } });

function contentOf(message: Message): string | Part[] {
  return message.pictures?.length ? partsWithPictures(message, textPart, imagePart) : message.text;
}

/** OpenAI's Chat Completions API, with the quirks of the many endpoints that implement it. */
export class ChatModel extends DialectModel {
  /** Whether any request has included earlier reasoning, which an endpoint may then refuse. */
  private hasSentReasoning = false;

  /** OpenAI and Azure need the newer name of the output limit. Several others silently ignore that name. */
  private readonly wantsNewerName: boolean;

  constructor(options: DialectOptions) {
    super(options);
    const { hostname, pathname } = new URL(options.endpoint.baseUrl);
    this.wantsNewerName = /(^|\.)(openai|azure)\.com$/.test(hostname) || pathname.startsWith("/openai/deployments/");
  }

  protected async send(request: ModelRequest, signal: AbortSignal): Promise<Reply> {
    const { endpoint } = this.options;
    const { outputLimit } = request;
    const sendable = withPicturesAfterResults(request.messages).filter(
      (message) => message.role !== "assistant" || !isOnlyThought(message),
    );
    const history = this.adaptations.has("alternate roles") ? alternating(sendable) : sendable;
    const body = {
      model: endpoint.model,
      tools: request.tools.map((tool) => ({ type: "function", function: tool })),
      messages: this.withCacheMarks([
        { role: "system", content: request.system },
        ...history.map((message) => this.toWire(message)),
      ]),
      stream: true,
      [this.limitName]: outputLimit,
      ...this.extras(),
    };
    const reply = new ChatReply();
    await postToEndpoint(this.options, {}, body, reply, signal);
    return reply.reply(endpoint.id, outputLimit);
  }

  private get limitName(): string {
    return this.wantsNewerName !== this.adaptations.has("other limit name") ? "max_completion_tokens" : "max_tokens";
  }

  private extras(): Record<string, unknown> {
    const { endpoint, cacheKey } = this.options;
    const session_id = endpoint.provider === "openrouter" ? cacheKey : undefined;
    return this.adaptations.allowed({ stream_options: { include_usage: true }, ...this.effortField(), session_id });
  }

  private get effortWanted(): string | undefined {
    return this.adaptations.has("no reasoning with tools") ? "none" : this.options.endpoint.reasoningEffort;
  }

  private effortField(): Record<string, unknown> {
    const { provider, baseUrl } = this.options.endpoint;
    const effort = this.effortWanted;
    if (provider === "openrouter") return { reasoning: effort ? { effort } : { enabled: true } };
    // These providers' models think by default, and have their own field to turn that off.
    const hasSwitch = provider === "deepseek" || providerAt(baseUrl) === "anthropic";
    return effort === "none" && hasSwitch ? { thinking: { type: "disabled" } } : { reasoning_effort: effort };
  }

  protected get effortSent(): string | undefined {
    return EFFORT_FIELDS.some((name) => name in this.extras()) ? this.effortWanted : undefined;
  }

  protected adapt(failure: ModelFailure, { outputLimit, messages }: ModelRequest): boolean {
    const { adaptations } = this;
    const { message } = failure;
    if (outputLimit && namesOutputLimit(failure)) {
      const tooHigh =
        /\b\d{4,}\b|too (large|high)|exceed/i.test(message) &&
        !/unsupported|not supported|unknown|unrecogni/i.test(message);
      return tooHigh ? adaptations.lowerLimit(failure, outputLimit) : adaptations.make("other limit name");
    }
    if (
      failureNames(failure, "reasoning_effort") &&
      /\btools\b/.test(message) &&
      adaptations.make("no reasoning with tools")
    )
      return true;
    if (messages.length > 1 && this.repairHistory(failure)) return true;
    const sent = Object.keys(this.extras());
    const optional = [
      ...sent,
      ...(this.hasSentReasoning ? REASONING_FIELDS : []),
      ...(this.marksCache ? ["cache_control"] : []),
    ];
    if (adaptations.drop(failure, optional)) return true;
    // The provider behind a gateway may reject the effort under a different parameter name.
    const effortField = sent.find((name) => EFFORT_FIELDS.includes(name));
    const objects =
      /\b(effort|think|thinking|reasoning)\b/i.test(message) && /support|invalid|cannot|can't/i.test(message);
    return effortField !== undefined && objects && !cannotUnseal(failure) && adaptations.make(effortField);
  }

  private repairHistory(failure: ModelFailure): boolean {
    const { adaptations } = this;
    if (failureDemands(failure, /reasoning_content/))
      return (
        (!this.needsReasoning && adaptations.make("reasoning always")) || adaptations.make("reasoning never empty")
      );
    if (failureDemands(failure, /thought.?signature/i) && adaptations.make("signature always")) return true;
    if (cannotUnseal(failure)) return adaptations.make(NO_SEALED_REASONING);
    return /must alternate|role .user. after/i.test(failure.message) && adaptations.make("alternate roles");
  }

  private get needsReasoning(): boolean {
    return this.options.endpoint.provider === "deepseek" || this.adaptations.has("reasoning always");
  }

  private toWire(message: Message): WireMessage {
    if (message.role === "user") return { role: "user", content: contentOf(message) };
    if (message.role === "tool") return { role: "tool", tool_call_id: message.callId, content: contentOf(message) };
    return this.assistantToWire(message);
  }

  private assistantToWire(message: AssistantMessage): WireMessage {
    const { adaptations } = this;
    const native = nativeOf(reasoningSchema, message, this.options.endpoint);
    // A gateway would turn the plain text into unsigned reasoning, so the text is left out along with the details.
    const unreadable = adaptations.has(NO_SEALED_REASONING) && native?.reasoning_details;
    const reasoning = adaptations.allowed((!unreadable && native) || {});
    this.hasSentReasoning ||= Object.keys(reasoning).length > 0;
    if (this.needsReasoning && !adaptations.has("reasoning_content"))
      reasoning.reasoning_content ||= reasoning.reasoning || (adaptations.has("reasoning never empty") ? " " : "");
    if (message.calls.length === 0) return { role: "assistant", content: message.text, ...reasoning };
    return {
      role: "assistant",
      content: message.text || null,
      ...reasoning,
      tool_calls: message.calls.map((call) => ({
        id: call.id,
        type: "function",
        function: { name: call.name, arguments: call.arguments },
        extra_content: this.signatureOf(call, message),
      })),
    };
  }

  private signatureOf({ native }: ToolCall, { origin }: AssistantMessage): unknown {
    const { endpoint } = this.options;
    const own = origin === endpoint.id;
    if (own && native) return this.adaptations.has(NO_SEALED_REASONING) ? FOREIGN_SIGNATURE : native;
    const needed = this.adaptations.has("signature always") || (!own && endpoint.provider === "gemini");
    return needed ? FOREIGN_SIGNATURE : undefined;
  }

  /** Claude caches only up to a mark, also through OpenRouter. */
  protected get marksCache(): boolean {
    const { endpoint } = this.options;
    return endpoint.provider === "openrouter" && isClaude(endpoint) && !this.adaptations.has("cache_control");
  }

  private withCacheMarks(messages: WireMessage[]): WireMessage[] {
    if (!this.marksCache) return messages;
    return messages.map((message, index) => {
      if (message.role === "assistant") return message;
      const marked = index === 0 || index === messages.length - 1;
      const content = Array.isArray(message.content) ? message.content : [textPart(message.content ?? "")];
      // OpenRouter takes a mark only on text.
      const lastText = content.findLast(({ type }) => type === "text");
      if (marked && lastText) lastText.cache_control = { type: "ephemeral" };
      return { ...message, content };
    });
  }
}
