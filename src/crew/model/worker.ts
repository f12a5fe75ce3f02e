import { type Failover, kindOfTurn, type ModelClient, type Picture, type ToolCall } from "../../models/index.ts";
import { MASK, paragraphs, prompt } from "../../support/index.ts";
import { argumentsOf, reportBlocker } from "../../tools/index.ts";
import { describeTurns } from "../briefing.ts";
import type { Job } from "../jobs.ts";
import type { Brief, TaskScope, Turn, Worker } from "../roles.ts";
import { SWALLOWED_CALL } from "./request-fitter.ts";
import { type RanTools, ToolConversation } from "./tool-conversation.ts";

/** A worker that is a model with Tilth's own tools. */
export class ModelWorker<Case> implements Worker<Case> {
  private readonly conversation: ToolConversation;
  private awaitingAnswer?: ToolCall;

  constructor(
    private readonly scope: TaskScope,
    failover: Failover<ModelClient>,
    private readonly job: Job<Case>,
    brief: Brief,
  ) {
    const system = paragraphs(prompt(job.prompt), prompt("worker-tools", { submit: job.submit.name }), brief.shared);
    this.conversation = new ToolConversation(
      scope,
      "worker",
      failover,
      { tools: job.tools, finals: [job.submit, reportBlocker] },
      system,
      paragraphs(brief.task, describeTurns(scope, "turns")),
    );
  }

  async takeTurn(): Promise<Turn<Case>> {
    const reply = await this.conversation.ask();
    const kind = kindOfTurn(reply);
    this.scope.record({ type: "turn_taken", kind });
    if (kind === "empty") return { kind, cause: reply.swallowedCall ? `The model ${SWALLOWED_CALL}` : undefined };
    if (kind === "quiet")
      return {
        kind,
        nudge: paragraphs(reply.cutOff && prompt("cut-off"), prompt("nudge", { submit: this.job.submit.name })),
      };

    const turn = await this.handIn(await this.conversation.runTools(reply));
    if (turn.kind === "worked") this.conversation.steps.endTurn();
    return turn;
  }

  async answer(text: string, pictures?: Picture[]): Promise<void> {
    const call = this.awaitingAnswer;
    if (!call) return this.conversation.say(text);
    this.awaitingAnswer = undefined;
    // The output of checks comes masked.
    await this.conversation.answer(call, { text, pictures, masked: text.includes(MASK) });
    this.conversation.steps.endTurn();
  }

  addMessage(text: string): void {
    this.conversation.say(text);
  }

  async close(): Promise<void> {}

  /** Takes one valid case or blocker, and answers the other calls. Given both, the blocker wins, to be safe. */
  private async handIn({ finals, hasFailedEdit }: RanTools): Promise<Turn<Case>> {
    let turn: Turn<Case> = { kind: "worked" };
    for (const call of finals.toSorted((a, b) => a.name.localeCompare(b.name))) {
      const read = turnOfFinalCall(this.job, call);
      if (typeof read === "string") await this.conversation.answer(call, { text: read, failed: true });
      else if (read.kind === "case" && hasFailedEdit)
        await this.conversation.answer(call, { text: prompt("edit-failed"), failed: true });
      else if (this.awaitingAnswer)
        await this.conversation.answer(call, {
          text: "Ignored: you can submit only one thing in a turn.",
          failed: true,
        });
      else [turn, this.awaitingAnswer] = [read, call];
    }
    return turn;
  }
}

/** The turn that a final call amounts to, or a message that says what is wrong with the call. */
export function turnOfFinalCall<Case>(job: Job<Case>, call: ToolCall): Turn<Case> | string {
  if (call.name === reportBlocker.name) {
    const { args, error } = argumentsOf(reportBlocker, call);
    return error ?? { kind: "blocker", question: args.question };
  }
  const { args, error } = argumentsOf(job.submit, call);
  return error === undefined ? { kind: "case", case: args } : error;
}
