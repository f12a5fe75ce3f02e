import * as z from "zod";
import {
  type Brief,
  describeTurns,
  type Job,
  type TaskScope,
  type Turn,
  turnOfFinalCall,
  type Worker,
} from "../../crew/index.ts";
import { digestOfFiles } from "../../git/index.ts";
import type { Picture, ToolCall } from "../../models/index.ts";
import { paragraphs, parseAs, prompt } from "../../support/index.ts";
import { runTool, VIEW_PAGE } from "../../tools/index.ts";
import { handInOf } from "../protocol/hand-in.ts";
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
      job.tools.some(({ name }) => name === VIEW_PAGE) && prompt("agent-view-page"),
    );
    this.conversation = new AgentConversation(scope, member, opening, job.mayEdit);
  }

  async takeTurn(): Promise<Turn<Case>> {
    const { reply, wasActive, stderrNote } = await this.scope.guard(() =>
      askThroughRefusals(this.conversation, this.next),
    );
    const call = handInOf(reply, this.job.submit.name);
    if (wasActive && call && (await this.showPage(call))) return { kind: "worked" };
    const read = call ? turnOfFinalCall(this.job, call) : "";
    this.scope.record({
      type: "turn_taken",
      kind: !wasActive ? "empty" : typeof read === "string" ? "quiet" : "active",
    });
    if (!wasActive) return { kind: "empty", cause: stderrNote };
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

  /** An agent asks to view a page with a JSON block, as when it submits a case. Returns whether it asked. */
  private async showPage({ arguments: handedIn }: ToolCall): Promise<boolean> {
    const { scope, job } = this;
    const path = parseAs(z.object({ [VIEW_PAGE]: z.string() }), handedIn)?.[VIEW_PAGE];
    const tools = job.tools.filter(({ name }) => name === VIEW_PAGE);
    if (path === undefined || tools.length === 0) return false;
    scope.record({ type: "turn_taken", kind: "active" });
    this.handedIn = { id: "hand-in", name: VIEW_PAGE, arguments: JSON.stringify({ path }) };
    const { text, pictures } = await runTool(tools, [VIEW_PAGE], this.handedIn, scope.tools);
    await this.answer(scope.config.secrets.mask(text), pictures);
    return true;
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
