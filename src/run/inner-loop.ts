import type { Stop } from "../governor/stops.ts";
import type { Attempt, Worker } from "./context.ts";
import type { Review } from "./review.ts";
import { wait } from "./waiting.ts";

/** Lets the worker take turns until its case is committed, or returns what stopped it first. */
export async function workOnTask(attempt: Attempt, worker: Worker, review: Review): Promise<Stop | undefined> {
  const { budget, task } = attempt;
  for (;;) {
    const stop = budget.beforeIteration();
    if (stop) return stop;
    if (budget.backOff > 0) await wait(attempt, "empty_reply", budget.backOff, "the reply was empty");

    const turn = await worker.takeTurn();
    if (turn.kind === "quiet") await worker.tell(turn.nudge);
    if (turn.kind === "blocker") {
      return {
        reason: "blocked",
        message: `task ${task.id} needs an answer: ${turn.question}`,
        question: turn.question,
      };
    }
    if (turn.kind === "case") {
      const feedback = await review.consider(turn.case);
      if (feedback === undefined) return undefined;
      await worker.tell(feedback);
    }
  }
}
