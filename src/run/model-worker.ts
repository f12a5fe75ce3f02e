import { isEmpty, type ToolCall } from "../models/model.ts";
import { prompt } from "../support/package.ts";
import { paragraphs } from "../support/text.ts";
import { reportBlocker } from "../tools/report-blocker.ts";
import { submitCase } from "../tools/submit-case.ts";
import { argumentsOf, EDITING_TOOLS } from "../tools/toolbox.ts";
import type { Brief, Scope, Turn, Worker } from "./context.ts";
import type { Line } from "./conversation.ts";
import { ToolSession } from "./tool-session.ts";

const KIT = { tools: EDITING_TOOLS, finals: [submitCase, reportBlocker] };

/** A worker that is a model with Tilth's own tools. */
export class ModelWorker implements Worker {
  private readonly session: ToolSession;
  private awaitingAnswer?: ToolCall;

  constructor(
    private readonly scope: Scope,
    line: Line,
    brief: Brief,
  ) {
    const system = paragraphs(prompt("worker"), prompt("worker-tools"), brief.standing);
    this.session = new ToolSession(scope, line, KIT, system, brief.task);
  }

  async takeTurn(): Promise<Turn> {
    const reply = await this.session.conversation.ask();
    const kind = isEmpty(reply.message) ? "empty" : reply.message.calls.length > 0 ? "active" : "quiet";
    this.scope.record({ type: "turn_taken", kind });
    if (kind === "empty") return { kind };
    if (kind === "quiet") return { kind, nudge: paragraphs(reply.cutOff && prompt("cut-off"), prompt("nudge")) };

    const turn = await this.handIn(await this.session.runTools(reply));
    if (turn.kind === "worked") this.session.steps.endTurn();
    return turn;
  }

  async tell(text: string): Promise<void> {
    const call = this.awaitingAnswer;
    if (!call) return this.session.conversation.say(text);
    this.awaitingAnswer = undefined;
    await this.session.answer(call, { text });
    this.session.steps.endTurn();
  }

  async close(): Promise<void> {}

  /** Takes one valid case or blocker, and answers the other calls. A blocker comes first, as doubt fails closed. */
  private async handIn(calls: ToolCall[]): Promise<Turn> {
    let turn: Turn = { kind: "worked" };
    for (const call of calls.toSorted((a, b) => a.name.localeCompare(b.name))) {
      const read = readFinal(call);
      if (typeof read === "string") await this.session.answer(call, { text: read, failed: true });
      else if (this.awaitingAnswer)
        await this.session.answer(call, { text: "Ignored: a turn hands in one thing.", failed: true });
      else [turn, this.awaitingAnswer] = [read, call];
    }
    return turn;
  }
}

/** The turn that a final call stands for, or what is wrong with it. */
export function readFinal(call: ToolCall): Turn | string {
  if (call.name === reportBlocker.name) {
    const { args, error } = argumentsOf(reportBlocker, call);
    return error ?? { kind: "blocker", question: args.question };
  }
  const { args, error } = argumentsOf(submitCase, call);
  return error ?? { kind: "case", case: args };
}
