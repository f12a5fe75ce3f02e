// Whether a resume leaves the session as it stopped, since it is finished or waits for a person.

import type { Settings } from "../config/index.ts";
import { isOutOfAttempts, needsPerson, type Stop } from "../governor/index.ts";
import type { SessionState, TaskState } from "../journal/index.ts";
import { needsFinalReview } from "../loops/index.ts";
import { type Plan, wordingDigest } from "../tasks/index.ts";
import type { Invocation } from "./invocation.ts";
import type { LockedSession } from "./lock/locked-session.ts";
import { clashesWithFollowed, hasUnprovedCommits, wasMergedByHand } from "./upstream/merged-by-hand.ts";

export interface ReasonsToRun {
  /** Whether a person resumes, and not a scheduler. */
  byPerson: boolean;
  hasNote: boolean;
  hasTasks: boolean;
}

/** The session's last stop, if it stands and so no model should be called. */
export async function standingStop(
  invocation: Invocation,
  locked: LockedSession,
  plan: Plan,
  { byPerson, hasNote, hasTasks }: ReasonsToRun,
): Promise<Stop | undefined> {
  const { state } = locked.read;
  // A note that was left answers a question, but only a person's resume undoes `tilth stop`.
  if (!byPerson && state.stop?.reason === "cancelled") return state.stop;
  if (hasNote) return undefined;
  const waiting = byPerson ? undefined : stopAwaitingPerson(state, plan, locked.config.settings);
  if (waiting && !(await wasMergedByHand(invocation, locked, plan, waiting))) return waiting;
  if (hasTasks || needsFinalReview(state, locked.config.settings) || state.stop?.reason !== "all_done")
    return undefined;
  if (await hasUnprovedCommits(invocation, locked, plan)) return undefined;
  return (await clashesWithFollowed(invocation, locked, plan)) ? undefined : state.stop;
}

/** A person who rewords, ticks or removes a task has dealt with its question, refusal or failures. */
export function stillWaits(
  { id, status, failure, wording, attempt }: TaskState,
  plan: Plan,
  settings: Settings,
): boolean {
  if (status !== "failed" || !(needsPerson(failure) || isOutOfAttempts(attempt.failures, settings))) return false;
  const task = plan.tasks.find((task) => task.id === id);
  return task?.status === "pending" && wordingDigest(task) === wording;
}

/** The stop of a task that only a person may start again, if it holds up the session. */
function stopAwaitingPerson({ stop, listed }: SessionState, plan: Plan, settings: Settings): Stop | undefined {
  const waiting = listed.filter((task) => stillWaits(task, plan, settings));
  if (stop && needsPerson(stop) && waiting.some(({ id }) => id === stop.task)) return stop;
  return settings.keepGoing ? undefined : waiting[0]?.failure;
}
