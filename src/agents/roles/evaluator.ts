import { type Brief, type Evaluator, type EvaluatorCopy, type TaskScope, VERDICT_TRIES } from "../../crew/index.ts";
import { paragraphs, prompt } from "../../support/index.ts";
import { argumentsOf, submitVerdict, type Verdict } from "../../tools/index.ts";
import { handInOf } from "../protocol/hand-in.ts";
import { AgentConversation, type AgentInRole } from "./conversation.ts";
import { askThroughRefusals, howToHandIn, sharedBriefFor } from "./prompting.ts";

/** An evaluator that is an outside coding agent. It gets a copy of the change, and whatever it does there is thrown away. */
export class AgentEvaluator implements Evaluator {
  whySilent?: string;

  constructor(
    private readonly scope: TaskScope,
    private readonly member: AgentInRole,
    private readonly copy: EvaluatorCopy,
  ) {}

  async judge(brief: () => Brief): Promise<Verdict | undefined> {
    const { member } = this;
    const { shared, task, pictures } = brief();
    // Only the sandbox keeps an agent's commands inside the copy.
    const mayRun = this.scope.sandboxCommand !== undefined;
    const git = await this.copy.checkOut(mayRun ? "to run" : "to read");
    const scope = { ...this.scope, granted: mayRun ? this.scope.granted : {}, tools: { ...this.scope.tools, git } };
    const opening = paragraphs(
      prompt("evaluator"),
      prompt(mayRun ? "agent-may-run" : "agent-read-only"),
      sharedBriefFor(scope, member, mayRun, shared),
      task,
      howToHandIn(submitVerdict),
    );
    const conversation = new AgentConversation(scope, member, opening, mayRun);
    conversation.show(pictures);
    return scope.guard(() => this.review(conversation)).finally(() => conversation.close());
  }

  private async review(conversation: AgentConversation): Promise<Verdict | undefined> {
    let next = "";
    for (let tries = 0; tries < VERDICT_TRIES; tries++) {
      const { reply, stderrNote } = await askThroughRefusals(conversation, next);
      if (!reply.trim()) this.whySilent = stderrNote;
      const call = handInOf(reply, submitVerdict.name);
      const { args, error = "That was not a verdict." } = call ? argumentsOf(submitVerdict, call) : {};
      if (args) return args;
      next = paragraphs(error, howToHandIn(submitVerdict));
    }
    return undefined;
  }
}
