import { contextFilesAgentReads } from "../../agents/profiles/context-files.ts";
import { handInOf } from "../../agents/protocol/hand-in.ts";
import { planStart } from "../../agents/start.ts";
import { digestOfFiles } from "../../git/files-digest.ts";
import type { ToolCall } from "../../models/model.ts";
import { prompt } from "../../support/package.ts";
import { paragraphs } from "../../support/text.ts";
import { specOf, type ToolSignature } from "../../tools/calls/signature.ts";
import { submitVerdict, type Verdict } from "../../tools/submit-verdict.ts";
import { argumentsOf } from "../../tools/toolbox.ts";
import { withoutContextFiles } from "../briefing.ts";
import type { Job } from "../jobs.ts";
import { VERDICT_TRIES } from "../model/evaluator.ts";
import { turnOfFinalCall } from "../model/worker.ts";
import type { Brief, Evaluator, EvaluatorCopy, TaskScope, Turn, Worker } from "../roles.ts";
import { AgentConversation } from "./conversation.ts";
import type { AgentLine } from "./spend/meter.ts";
import type { AgentTurn } from "./turn.ts";

/** How often one iteration goes on after a refusal has ended the agent's turn. */
const MOST_FRESH_STARTS = 20;

/** An agent has none of Tilth's tools, so it is given the schema of what it should hand in. */
function howToHandIn(signature: ToolSignature): string {
  return prompt("agent-hand-in", {
    what: signature.name.replace("submit_", ""),
    schema: JSON.stringify(specOf(signature).parameters),
  });
}

/** Leaves out the context files that the agent reads by itself. */
function standingFor(
  { config, tools }: TaskScope,
  { role, failover }: AgentLine,
  mayEdit: boolean,
  shared: string,
): string {
  const { folder } = tools.git;
  const { loads } = planStart(failover.primary.program, { config, role, folder, mayEdit, granted: {} });
  return withoutContextFiles(config, shared, contextFilesAgentReads(folder, loads));
}

/** Asks until the agent ends a turn of its own accord. */
async function askThroughRefusals(session: AgentConversation, text: string): Promise<AgentTurn> {
  let turn = await session.ask(text);
  for (let starts = 0; turn.endedByRefusal && starts < MOST_FRESH_STARTS; starts++)
    turn = await session.ask(prompt("agent-cut-short"));
  return turn;
}

/** A worker that is an outside coding agent. One prompt turn is one iteration. */
export class AgentWorker<Case> implements Worker<Case> {
  private readonly session: AgentConversation;
  private next = "";
  private handedIn?: ToolCall;

  constructor(
    private readonly scope: TaskScope,
    line: AgentLine,
    private readonly job: Job<Case>,
    brief: Brief,
  ) {
    const opening = paragraphs(
      prompt(job.prompt),
      job.mayEdit && prompt("agent-permissions"),
      standingFor(scope, line, job.mayEdit, brief.shared),
      brief.task,
      howToHandIn(job.submit),
      prompt("agent-blocker"),
    );
    this.session = new AgentConversation(scope, line, opening, job.mayEdit);
  }

  async takeTurn(): Promise<Turn<Case>> {
    const { reply, wasActive: stirred } = await this.scope.guard(() => askThroughRefusals(this.session, this.next));
    const call = handInOf(reply, this.job.submit.name);
    const read = call ? turnOfFinalCall(this.job, call) : "";
    this.scope.record({ type: "turn_taken", kind: !stirred ? "empty" : typeof read === "string" ? "quiet" : "active" });
    if (!stirred) return { kind: "empty" };
    if (typeof read === "string")
      return { kind: "quiet", nudge: paragraphs(read, prompt("agent-nudge"), howToHandIn(this.job.submit)) };
    this.handedIn = call;
    return read;
  }

  async answer(text: string): Promise<void> {
    const { steps } = this.session;
    this.next = text;
    if (!this.handedIn) return;
    await steps.take(this.handedIn, { text, edit: await digestOfFiles(this.scope.tools.git) }, 0, () => false);
    steps.endTurn();
    this.handedIn = undefined;
  }

  addMessage(text: string): void {
    this.next = paragraphs(this.next, text);
  }

  endBackground(): boolean {
    return this.session.endBackground();
  }

  close(): Promise<void> {
    return this.session.close();
  }
}

/** An evaluator that is an outside coding agent. It gets a copy of the change, and whatever it does there is thrown away. */
export class AgentEvaluator implements Evaluator {
  constructor(
    private readonly scope: TaskScope,
    private readonly line: AgentLine,
    private readonly copy: EvaluatorCopy,
  ) {}

  async judge(brief: () => Brief): Promise<Verdict | undefined> {
    const { line } = this;
    const { shared, task } = brief();
    // Only the sandbox keeps an agent's commands inside the copy.
    const mayRun = this.scope.sandboxCommand !== undefined;
    const git = await this.copy.checkOut(mayRun ? "to run" : "to read");
    const scope = { ...this.scope, granted: mayRun ? this.scope.granted : {}, tools: { ...this.scope.tools, git } };
    const opening = paragraphs(
      prompt("evaluator"),
      prompt(mayRun ? "agent-may-run" : "agent-read-only"),
      standingFor(scope, line, mayRun, shared),
      task,
      howToHandIn(submitVerdict),
    );
    const session = new AgentConversation(scope, line, opening, mayRun);
    return scope.guard(() => this.review(session)).finally(() => session.close());
  }

  private async review(session: AgentConversation): Promise<Verdict | undefined> {
    let next = "";
    for (let tries = 0; tries < VERDICT_TRIES; tries++) {
      const call = handInOf((await askThroughRefusals(session, next)).reply, submitVerdict.name);
      const { args, error = "That was not a verdict." } = call ? argumentsOf(submitVerdict, call) : {};
      if (args) return args;
      next = paragraphs(error, howToHandIn(submitVerdict));
    }
    return undefined;
  }
}
