import { type Failover, kindOfTurn, type ModelClient } from "../../models/index.ts";
import { paragraphs, prompt, SECOND } from "../../support/index.ts";
import {
  argumentsOf,
  bash,
  type EditingContext,
  READING_TOOLS,
  submitVerdict,
  type Verdict,
} from "../../tools/index.ts";
import type { Brief, Evaluator, EvaluatorCopy, TaskScope } from "../roles.ts";
import { waitAndSayWhy } from "../waiting.ts";
import { ContextFull, SWALLOWED_CALL } from "./request-fitter.ts";
import { ToolConversation } from "./tool-conversation.ts";

const TOOLS = { tools: [bash, ...READING_TOOLS], finals: [submitVerdict] };
const MOST_CALLS = 8;
export const VERDICT_TRIES = 2;
/** Limits for a model whose window is too small for the whole diff. The model can still read the files. */
const SHORTER_DIFFS = [30_000, 8000];

/** An evaluator that is a model that can read the work, and run it in a copy. Each review is a fresh conversation. */
export class ModelEvaluator implements Evaluator {
  whySilent?: string;
  private calls = 0;
  private readonly scope: TaskScope;

  constructor(
    scope: TaskScope,
    private readonly failover: Failover<ModelClient>,
    copy: EvaluatorCopy,
  ) {
    const tools: EditingContext = {
      ...scope.tools,
      visited: undefined,
      // Most reviews run nothing, and so need no copy. Once a copy exists, every tool uses it.
      async runCommand(...args) {
        tools.git = await copy.checkOut("to run");
        return copy.runCommand(...args);
      },
    };
    this.scope = { ...scope, tools };
  }

  async judge(brief: (diffLimit?: number) => Brief): Promise<Verdict | undefined> {
    const limits = [...SHORTER_DIFFS];
    for (let current = brief(); ; ) {
      try {
        return await this.review(current);
      } catch (error) {
        if (!(error instanceof ContextFull)) throw error;
        const { task } = current;
        while (current.task === task && limits.length > 0) current = brief(limits.shift());
        if (current.task === task) throw error;
      }
    }
  }

  private async review(brief: Brief): Promise<Verdict | undefined> {
    const system = paragraphs(prompt("evaluator"), prompt("evaluator-tools"), brief.shared);
    const conversation = new ToolConversation(
      this.scope,
      "evaluator",
      this.failover,
      TOOLS,
      system,
      brief.task,
      brief.pictures,
    );
    for (let tries = 0; tries < VERDICT_TRIES && this.calls < MOST_CALLS; ) {
      if (this.calls === MOST_CALLS - 1) conversation.say(prompt("last-call"));
      const reply = await conversation.ask();
      this.calls += 1;
      if (reply.swallowedCall) this.whySilent = `The model ${SWALLOWED_CALL}`;
      const { finals } = await conversation.runTools(reply);
      const given = finals.map((call) => ({ call, ...argumentsOf(submitVerdict, call) }));
      const [first] = given;
      if (first?.args && given.every(({ args }) => args?.verdict === first.args?.verdict)) return first.args;

      for (const { call, error } of given)
        await conversation.answer(call, { text: error ?? "Give exactly one verdict.", failed: true });
      const kind = kindOfTurn(reply);
      if (kind === "empty")
        await waitAndSayWhy(this.scope, "empty_reply", 2 * SECOND, "the evaluator's reply was empty");
      if (kind === "quiet") conversation.say(paragraphs(reply.cutOff && prompt("cut-off"), prompt("no-verdict")));
      if (kind !== "active" || given.length > 0) tries += 1;
    }
    return undefined;
  }
}
