import { type StepRecorder, shortenedForHistory, type TaskScope } from "../../crew/index.ts";
import { digestOfFiles } from "../../git/index.ts";
import { Halted } from "../../governor/index.ts";
import type { Role } from "../../journal/index.ts";
import type { ToolCall } from "../../models/index.ts";
import { RESULT_LIMIT } from "../../shell/index.ts";
import { clip, digest, isRecord, Mutex, oneLine } from "../../support/index.ts";
import { type AgentCall, type AgentUpdate, endsUnaskedTurn } from "../protocol/messages.ts";
import { isReadOnlyCall, objectionTo } from "../protocol/permissions.ts";

/** An agent that never reports the end of its calls must still be metered. */
const MOST_OPEN_CALLS = 16;

type OpenCall = AgentCall & { since: number };

/** All the text in a call's content or output, whatever shape the agent gave it. */
function textIn(value: unknown): string {
  if (Array.isArray(value)) return value.map(textIn).filter(Boolean).join("\n");
  if (isRecord(value)) return textIn(value.text ?? value.content ?? value.output ?? JSON.stringify(value));
  return typeof value === "string" ? value : "";
}

/** Follows one prompt turn: journals what the agent says and does, and cancels the turn when a cap is reached. */
export class AgentTurn {
  /** All that the agent said. */
  reply = "";
  /** Whether the agent said, thought or did anything. */
  wasActive = false;
  /** After an empty turn: what the agent wrote to stderr, as a paragraph for the user. */
  stderrNote?: string;
  /** What the agent was refused, and why. The protocol cannot carry a reason, so the next prompt gives it. */
  readonly refusals: string[] = [];
  /** The protocol's answer to the prompt, once it has come. */
  answer?: unknown;
  /** An agent may start working again unprompted while its work is being checked. That activity belongs to no turn. */
  private isOver = false;
  /** Whether the text so far came from such unprompted activity. It counts as the reply only if nothing follows it. */
  private wasUnasked = false;
  private readonly cancellation = new AbortController();
  readonly signal: AbortSignal;
  private unjournalled = { text: "", reasoning: "" };
  private readonly open = new Map<string, OpenCall>();
  private readonly finished = new Set<string>();
  private readonly bookkeeping = new Mutex();

  constructor(
    private readonly scope: TaskScope,
    private readonly role: Role,
    private readonly steps: StepRecorder,
    private readonly mayEdit: boolean,
  ) {
    this.signal = AbortSignal.any([scope.budget.signal, this.cancellation.signal]);
  }

  /** Some agents end their turn when they are refused something. */
  get endedByRefusal(): boolean {
    return this.refusals.length > 0 && isRecord(this.answer) && this.answer.stopReason === "cancelled";
  }

  observe(update: AgentUpdate): void {
    if (this.signal.aborted || this.isOver) return;
    this.wasUnasked ||= endsUnaskedTurn(update);
    if (this.wasUnasked && ("toolCallId" in update || "content" in update)) {
      this.wasUnasked = false;
      this.reply = "";
      this.takeOutput();
    }
    if ("toolCallId" in update) {
      this.track(update);
    } else if ("content" in update) {
      const { text } = update.content;
      const spoken = update.sessionUpdate === "agent_message_chunk";
      this.unjournalled[spoken ? "text" : "reasoning"] += text;
      if (spoken) this.reply += text;
      this.wasActive ||= text.trim() !== "";
    }
  }

  async allows(request: AgentCall): Promise<boolean> {
    const call = this.merged(request);
    const objection =
      this.signal.aborted || this.isOver
        ? "The turn is over."
        : await objectionTo(call, this.scope.tools, this.mayEdit);
    this.wasActive = true;
    if (!objection) return true;
    const refusal = `${oneLine(call.title ?? call.kind ?? "a call", 120)}: ${objection}`;
    this.refusals.push(refusal);
    if (this.isOver) return false;
    this.inOrder(async () => this.scope.record({ type: "notice", level: "info", text: `  refused ${refusal}` }));
    // A refused call counts as a step even if the agent never reports it, or asking repeatedly would cost nothing.
    this.close({ ...call, status: "failed", rawOutput: objection });
    return false;
  }

  /** Journals what is left. Throws if the turn was cancelled. */
  async finish(): Promise<void> {
    this.isOver = true;
    for (const call of this.open.values()) this.close(call);
    await this.bookkeeping.runExclusive(async () => this.journalOutput(this.takeOutput(), []));
    this.signal.throwIfAborted();
  }

  private merged(update: AgentCall): OpenCall {
    const given = Object.fromEntries(
      Object.entries(update).filter(([, value]) => value !== null && value !== undefined),
    );
    return {
      since: this.scope.clock.now(),
      toolCallId: update.toolCallId,
      ...this.open.get(update.toolCallId),
      ...given,
    };
  }

  private track(update: AgentCall & { sessionUpdate: string }): void {
    this.wasActive = true;
    if (update.sessionUpdate === "tool_call") this.finished.delete(update.toolCallId);
    if (this.finished.has(update.toolCallId)) return;
    const call = this.merged(update);
    this.open.set(call.toolCallId, call);
    if (call.status === "completed" || call.status === "failed") this.close(call);
    const [oldest] = this.open.values();
    if (oldest && this.open.size > MOST_OPEN_CALLS) this.close(oldest);
  }

  /** Each finished call is a step, and counts as a turn of its own for the loop cap. */
  private close(done: OpenCall): void {
    const { scope, role, steps } = this;
    this.open.delete(done.toolCallId);
    this.finished.add(done.toolCallId);
    this.reply += "\n";
    const output = this.takeOutput();
    const ms = scope.clock.now() - done.since;
    const args = { title: done.title, ...(isRecord(done.rawInput) ? done.rawInput : { input: done.rawInput }) };
    const call: ToolCall = {
      id: done.toolCallId,
      name: done.kind === "execute" ? "bash" : (done.kind ?? "tool"),
      arguments: JSON.stringify(args),
    };
    const text = clip(scope.config.secrets.mask(textIn(done.content) || textIn(done.rawOutput)), RESULT_LIMIT);
    const failed = done.status === "failed";
    this.inOrder(async () => {
      if (this.signal.aborted) return;
      // The agent runs ahead of this bookkeeping, so an edit is known by its own content where it has any.
      const stated = done.kind === "edit" && (done.rawInput ?? done.content) !== undefined;
      const edit =
        isReadOnlyCall(done) || failed
          ? undefined
          : stated
            ? digest(call.arguments, text)
            : await digestOfFiles(scope.tools.git);
      scope.record({ type: "stage_entered", stage: call.name });
      this.journalOutput(output, [call]);
      await steps.take(call, { text, failed, edit }, ms, () => false);
      scope.record({ type: "message", role, message: { role: "tool", callId: call.id, text, failed } });
      steps.endTurn();
      const stop = scope.budget.check();
      if (stop) throw new Halted(stop);
    });
  }

  private inOrder(work: () => Promise<void>): void {
    this.bookkeeping.runExclusive(work).catch((error: unknown) => this.cancellation.abort(error));
  }

  private takeOutput(): AgentTurn["unjournalled"] {
    const output = this.unjournalled;
    this.unjournalled = { text: "", reasoning: "" };
    return output;
  }

  private journalOutput({ text, reasoning }: AgentTurn["unjournalled"], calls: ToolCall[]): void {
    if (!text.trim() && !reasoning.trim() && calls.length === 0) return;
    // Secrets are masked before the message is shortened, since a cut could leave half a secret behind.
    const mask = (output: string): string => this.scope.config.secrets.mask(output);
    this.scope.record({
      type: "message",
      role: this.role,
      message: shortenedForHistory({
        role: "assistant",
        text: mask(text),
        reasoning: mask(reasoning) || undefined,
        calls: calls.map((call) => ({ ...call, arguments: mask(call.arguments) })),
      }),
    });
  }
}
