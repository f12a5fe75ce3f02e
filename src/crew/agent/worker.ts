import { handInOf } from "../../agents/index.ts";
import { digestOfFiles } from "../../git/index.ts";
import type { Picture, ToolCall } from "../../models/index.ts";
import { paragraphs, prompt } from "../../support/index.ts";
import { describeTurns } from "../briefing.ts";
import type { Job } from "../jobs.ts";
import { turnOfFinalCall } from "../model/worker.ts";
import type { Brief, TaskScope, Turn, Worker } from "../roles.ts";
import { AgentConversation, type AgentInRole } from "./conversation.ts";
import { askThroughRefusals, howToHandIn, sharedBriefFor } from "./prompting.ts";

/** A worker that is an outside coding agent. One prompt turn is one iteration. */
export class AgentWorker<Case> implements Worker<Case> {
  private readonly conversation: AgentConversation;
  private next = "";
  private handedIn?: ToolCall;

  constructor(
    private readonly scope: TaskScope,
    member: AgentInRole,
    private readonly job: Job<Case>,
    brief: Brief,
  ) {
    const opening = paragraphs(
      prompt(job.prompt),
      job.mayEdit && prompt("agent-permissions"),
      sharedBriefFor(scope, member, job.mayEdit, brief.shared),
      brief.task,
      describeTurns(scope, "agent-turns"),
      howToHandIn(job.submit),
      prompt("agent-blocker"),
    );
    this.conversation = new AgentConversation(scope, member, opening, job.mayEdit);
  }

  async takeTurn(): Promise<Turn<Case>> {
    const { reply, wasActive: stirred } = await this.scope.guard(() =>
      askThroughRefusals(this.conversation, this.next),
    );
    const call = handInOf(reply, this.job.submit.name);
    const read = call ? turnOfFinalCall(this.job, call) : "";
    this.scope.record({ type: "turn_taken", kind: !stirred ? "empty" : typeof read === "string" ? "quiet" : "active" });
    if (!stirred) return { kind: "empty" };
    if (typeof read === "string")
      return { kind: "quiet", nudge: paragraphs(read, prompt("agent-nudge"), howToHandIn(this.job.submit)) };
    this.handedIn = call;
    return read;
  }

  async answer(text: string, pictures?: Picture[]): Promise<void> {
    const { steps } = this.conversation;
    this.next = text;
    this.conversation.show(pictures);
    if (!this.handedIn) return;
    await steps.take(this.handedIn, { text, edit: await digestOfFiles(this.scope.tools.git) }, 0, () => false);
    steps.endTurn();
    this.handedIn = undefined;
  }

  addMessage(text: string): void {
    this.next = paragraphs(this.next, text);
  }

  endBackground(): boolean {
    return this.conversation.endBackground();
  }

  close(): Promise<void> {
    return this.conversation.close();
  }
}
