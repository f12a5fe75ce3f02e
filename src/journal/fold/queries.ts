// Questions about a session's state.

import { findingOf } from "../../proof/index.ts";
import type { Finding } from "../../results/index.ts";
import type { Verdict } from "../../tools/index.ts";
import type { Note } from "../values.ts";
import type { SessionState, TaskState } from "./state.ts";

export function findingsOf({ lastingFindings, proved, verdict }: TaskState): Finding[] {
  return [...lastingFindings, ...(proved?.findings ?? []), ...unverifiedCriteria(verdict)];
}

/** What an accepting evaluator could not check is left to a person. */
export function unverifiedCriteria(verdict: Verdict | undefined): Finding[] {
  if (verdict?.verdict !== "accept") return [];
  return (verdict.criteria ?? [])
    .filter(({ verified }) => verified === false)
    .map((facts) => findingOf({ kind: "criterion_not_verified", facts }));
}

export function isUnfinished(task: Pick<TaskState, "status">): boolean {
  return task.status === "pending" || task.status === "failed";
}

/** A person who marked a task done or removed it, and committed on top of its placeholder, has finished it by hand. */
export function isFinishedByHand({ listed }: SessionState, task: TaskState): boolean {
  return task.status === "done" || !listed.includes(task);
}

export function isFinished({ listed }: SessionState): boolean {
  return !listed.some(isUnfinished);
}

/** Whether this run still has to do the task. */
export function isDue({ only }: SessionState, task: TaskState): boolean {
  return isUnfinished(task) && (!only || only.has(task.id));
}

/** Whether nothing else is due once these tasks are done. */
export function finishesSession(state: SessionState, ids: string[]): boolean {
  return state.listed.every((task) => !isDue(state, task) || ids.includes(task.id));
}

export function waitingNotes({ notes }: SessionState): Note[] {
  return [...notes.values()].filter((note) => note !== undefined);
}

export function isAtWork({ runningSince }: TaskState): boolean {
  return runningSince !== undefined;
}

/** The tasks that get a note: the one named; else those running; else one that failed, asked, stopped or is next. */
export function addresseesOf(state: SessionState, { task: named }: Note, stoppedAt?: string): TaskState[] {
  // A task that was cancelled keeps its note, which must not bring it back as a follow-up.
  if (named) return [...state.tasks.values()].filter(({ id, status }) => id === named && status !== "done");
  const unfinished = state.listed.filter((task) => isDue(state, task));
  const atWork = unfinished.filter(isAtWork);
  if (atWork.length > 0) return atWork;
  const stopped = unfinished.find(({ id }) => id === stoppedAt);
  const likeliest =
    (stopped?.status === "failed" ? stopped : undefined) ??
    unfinished.find(({ failure }) => failure?.question) ??
    stopped ??
    unfinished.find(({ work }) => work) ??
    unfinished[0];
  return likeliest ? [likeliest] : [];
}

/** The task whose unfinished work is on the session's own branch. */
export function taskOnSessionBranch({ tasks }: SessionState): TaskState | undefined {
  return [...tasks.values()].find(({ work }) => work && !work.side);
}

/** Where the journal last knew the session's branch to be. */
export function lastKnownCommit(state: SessionState): string {
  return taskOnSessionBranch(state)?.placeholder ?? state.tip;
}

export function branchOf({ session, branch }: { session: string; branch?: string }): string {
  return branch ?? `session/${session}`;
}

/** A session's task file, unless it has none or the file is outside the repository. */
export function pathInRepository(taskFile: string): string | undefined {
  return taskFile === "" || taskFile.startsWith("/") ? undefined : taskFile;
}
