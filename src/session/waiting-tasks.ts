// The tasks that only a person may start again.

import type { Settings } from "../config/index.ts";
import { isOutOfAttempts, needsPerson, type Stop } from "../governor/index.ts";
import type { SessionState, TaskState } from "../journal/index.ts";
import { type Plan, wordingDigest } from "../tasks/index.ts";

/** A task stops waiting once a user rewords it, removes it or marks it done. */
export function stillWaits(
  { id, status, failure, wording, attempt }: TaskState,
  plan: Plan,
  settings: Settings,
): boolean {
  if (status !== "failed" || !(needsPerson(failure) || isOutOfAttempts(attempt.failures, settings))) return false;
  const task = plan.tasks.find((task) => task.id === id);
  return task?.status === "pending" && wordingDigest(task) === wording;
}

/** The stop of a task that only a person may start again, if that task blocks the session. */
export function stopAwaitingPerson({ stop, listed }: SessionState, plan: Plan, settings: Settings): Stop | undefined {
  const waiting = listed.filter((task) => stillWaits(task, plan, settings));
  if (stop && needsPerson(stop) && waiting.some(({ id }) => id === stop.task)) return stop;
  return settings.keepGoing ? undefined : waiting[0]?.failure;
}
