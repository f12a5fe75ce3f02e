import { type TaskScope, type Worker, waitAndSayWhy } from "../crew/index.ts";
import type { Stop } from "../governor/index.ts";

export interface CaseJudge<Case> {
  /** Feedback for the worker, or undefined when the case is accepted. */
  consider(submitted: Case, worker: Worker<Case>): Promise<string | undefined>;
  /** What the worker should read before its next turn. */
  unreadNotes?(): string | undefined;
}

/** Lets the worker take turns until its case is accepted, or returns what stopped it first. */
export async function workOnTask<Case>(
  scope: TaskScope,
  worker: Worker<Case>,
  judge: CaseJudge<Case>,
): Promise<Stop | undefined> {
  const { budget } = scope;
  for (;;) {
    const stop = budget.beforeIteration();
    if (stop) return stop;
    if (budget.backOff > 0) await waitAndSayWhy(scope, "empty_reply", budget.backOff, "the reply was empty");

    const unreadNotes = judge.unreadNotes?.();
    if (unreadNotes) worker.addMessage(unreadNotes);
    const turn = await worker.takeTurn();
    if (turn.kind === "quiet") await worker.answer(turn.nudge);
    if (turn.kind === "blocker") {
      return {
        reason: "blocked",
        message: `task ${budget.task} needs an answer: ${turn.question}`,
        question: turn.question,
      };
    }
    if (turn.kind === "case") {
      const feedback = await judge.consider(turn.case, worker);
      if (feedback === undefined) return undefined;
      await worker.answer(feedback);
    }
  }
}
