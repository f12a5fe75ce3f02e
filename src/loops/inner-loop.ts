import { type TaskScope, type Worker, waitAndSayWhy } from "../crew/index.ts";
import { type Stop, type TurnWarning, TurnWarnings } from "../governor/index.ts";
import type { Picture } from "../models/index.ts";
import { paragraphs, plural, prompt } from "../support/index.ts";

export interface CaseJudge<Case> {
  /** Feedback for the worker, or undefined when the case is accepted. */
  consider(submitted: Case, worker: Worker<Case>): Promise<string | undefined>;
  /** The screenshots to send with that feedback. */
  pictures?(): Picture[];
  /** What the worker should read before its next turn. */
  unreadGuidance?(): Promise<string | undefined>;
}

/** Lets the worker take turns until its case is accepted, or returns what stopped it first. */
export async function workOnTask<Case>(
  scope: TaskScope,
  worker: Worker<Case>,
  judge: CaseJudge<Case>,
): Promise<Stop | undefined> {
  const { budget } = scope;
  const turnWarnings = new TurnWarnings(budget);
  let whyEmpty: string | undefined;
  for (;;) {
    const stop = budget.beforeIteration();
    if (stop?.reason === "empty_responses" && whyEmpty) return { ...stop, message: `${stop.message}.\n\n${whyEmpty}` };
    if (stop) return stop;
    if (budget.backOff > 0) await waitAndSayWhy(scope, "empty_reply", budget.backOff, "the reply was empty");

    const message = paragraphs(await judge.unreadGuidance?.(), describeTurnWarning(turnWarnings.next()));
    if (message) worker.addMessage(message);
    const turn = await worker.takeTurn();
    whyEmpty = turn.kind === "empty" ? (turn.cause ?? whyEmpty) : undefined;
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
      await worker.answer(feedback, judge.pictures?.());
    }
  }
}

function describeTurnWarning(warning: TurnWarning | undefined): string | undefined {
  if (!warning) return undefined;
  const turns = plural(warning.turns, "turn");
  const left = warning.isEstimate
    ? `The budget is running out: it has room for about ${turns}`
    : `You have ${turns} left`;
  return prompt(warning.isLast ? "turns-last" : "turns-soon", { left });
}
