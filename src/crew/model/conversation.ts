import type { Role } from "../../journal/index.ts";
import {
  type Compaction,
  compact,
  dropOldPictures,
  type Failover,
  hasTooManyPictures,
  isEmpty,
  type KnownPromptSize,
  type Message,
  type ModelClient,
  type ModelRequest,
  type Picture,
  planCompaction,
  promptLikely,
  type Reply,
  sizeOf,
  type ToolCall,
  type ToolSpec,
  type Usage,
  withoutPictures,
  withUniqueIds,
} from "../../models/index.ts";
import { RESULT_LIMIT } from "../../shell/index.ts";
import { clip, formatCount, prompt, withHint } from "../../support/index.ts";
import type { ToolResult } from "../../tools/index.ts";
import { shortenedForHistory, withoutExcessCalls } from "../long-replies.ts";
import { enterStage, recordWarning, type TaskScope } from "../roles.ts";
import { callerFor } from "../waiting.ts";
import { RequestFitter } from "./request-fitter.ts";

/** The share of a known window at which to compact. */
const NEARLY_FULL = 0.8;

/** A history that grows only at its end until it must be compacted. Each message is journalled once. */
export class Conversation {
  /** Whether the model has seen the mask in place of a value, and so might copy it. */
  maskShown = false;
  private readonly request: ModelRequest;
  private readonly fitter: RequestFitter;
  private knownSize?: KnownPromptSize;
  /** The size of the first message alone, which no compaction changes. */
  private openingSize?: KnownPromptSize;

  constructor(
    protected readonly scope: TaskScope,
    private readonly role: Role,
    private readonly failover: Failover<ModelClient>,
    system: string,
    tools: ToolSpec[],
  ) {
    this.request = { system: this.mask(system), tools, messages: [] };
    this.fitter = new RequestFitter(scope, {
      current: (client) => ({ role, request: this.request, knownSize: this.sizeKnownTo(client) }),
      shorten: () => this.compact(planCompaction(this.request.messages, true)),
    });
    scope.record({ type: "conversation_started", role, system, tools });
  }

  say(text: string, pictures?: Picture[]): void {
    this.add({ role: "user", text: this.mask(text), pictures });
  }

  protected addResult(call: ToolCall, { text, failed = false, masked = false, pictures }: ToolResult): void {
    this.maskShown ||= masked;
    const shown = clip(this.mask(text), RESULT_LIMIT, "ask for less, with a narrower pattern or range");
    this.add({ role: "tool", callId: call.id, text: shown || "[no output]", failed, pictures });
  }

  /** Whether the model can still read this result in the history. */
  protected isInHistory(result: string): boolean {
    const start = this.mask(result).slice(0, RESULT_LIMIT / 2);
    return this.request.messages.some(
      ({ role, text }) =>
        role === "tool" && text.startsWith(start) && text.length >= Math.min(result.length, RESULT_LIMIT / 2),
    );
  }

  /** The model's next reply, which joins the history unless it is empty. */
  async ask(): Promise<Reply> {
    enterStage(this.scope, this.role);
    if (hasTooManyPictures(this.request.messages)) this.compact(dropOldPictures(this.request.messages));
    const reply = await this.failover.send(async (client) => {
      const size = promptLikely(this.request, this.sizeKnownTo(client));
      await client.server.learnWindow(this.scope.budget.signal, size);
      if (client.window && size > client.window * NEARLY_FULL)
        this.compact(planCompaction(this.request.messages, false));
      const answer = await this.fitter.ask(client);
      this.learn(client, answer.usage);
      return answer;
    }, callerFor(this.scope));
    const message = withoutExcessCalls({
      ...reply.message,
      calls: withUniqueIds(reply.message.calls, this.request.messages),
    });
    const calls = message.calls.map((call) => ({ ...call, arguments: this.mask(call.arguments) }));
    const reasoning = message.reasoning && this.mask(message.reasoning);
    if (!isEmpty(message))
      this.add(shortenedForHistory({ ...message, text: this.mask(message.text), reasoning, calls }));
    if (reply.swallowedCall) this.say(prompt("swallowed-call"));
    return { ...reply, message };
  }

  private sizeKnownTo({ endpoint }: ModelClient): KnownPromptSize | undefined {
    return this.knownSize?.model === endpoint.id ? this.knownSize : undefined;
  }

  private compact(step: Compaction | undefined): boolean {
    const { messages } = this.request;
    if (!step) return false;
    this.request.messages = compact(messages, step);
    this.knownSize = this.openingSize;
    this.scope.record({
      type: "compacted",
      role: this.role,
      ...step,
      before: sizeOf(messages),
      after: sizeOf(this.request.messages),
    });
    return true;
  }

  /** Keeps the reported size of the prompt for later estimates, and warns when it is too small to be true. */
  private learn(client: ModelClient, { input, basis }: Usage): void {
    if (basis || input === 0) return;
    const previous = this.sizeKnownTo(client);
    // The endpoint may not have been sent the pictures.
    const expected = promptLikely({ ...this.request, messages: this.request.messages.map(withoutPictures) }, previous);
    const stalled = previous
      ? input <= previous.tokens && expected - previous.tokens > 1000
      : expected > 4000 && input < expected / 3;
    this.knownSize = { model: client.endpoint.id, messages: this.request.messages.length, tokens: input };
    if (this.request.messages.length === 1) this.openingSize = this.knownSize;
    if (!stalled || client.server.window || client.warnedOfDroppedHistory) return;
    client.warnedOfDroppedHistory = true;
    const fact = `${client.label} read ${formatCount(input)} prompt tokens of about ${formatCount(expected)}, so the endpoint seems to be silently dropping history.`;
    const hint = "raise its context length (OLLAMA_CONTEXT_LENGTH for Ollama), and set TILTH_CONTEXT_WINDOW to match";
    recordWarning(this.scope, withHint(fact, hint));
  }

  private mask(text: string): string {
    const masked = this.scope.config.secrets.mask(text);
    this.maskShown ||= masked !== text;
    return masked;
  }

  private add(message: Message): void {
    this.request.messages.push(message);
    this.scope.record({ type: "message", role: this.role, message: withoutPictures(message) });
  }
}
