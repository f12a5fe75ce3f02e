// What a scheduled run must know of its last session, and what the next session inherits.

import { isFinished, isUnfinished, type SessionState, waitingNotes } from "../../journal/index.ts";
import type { Upstream } from "../../loops/index.ts";
import { hasMarkAmong, type Plan, type Task, wordingDigest, wordingMark } from "../../tasks/index.ts";
import { type MergeLookup, mergedPart } from "../upstream/merged-work.ts";
import type { ScheduleFacts } from "./resume-decision.ts";

/** The session's finished tasks that the file still lists as pending, with unchanged text. */
export function doneButUnmarked({ completed, listed, start }: SessionState, plan: Plan): string[] {
  const settled = [...completed, ...listed.filter(({ dropped }) => dropped)];
  const done = new Set([...(start.inherited ?? []), ...settled.map(({ id, wording }) => wordingMark(id, wording))]);
  return pendingMarks({ ...plan, tasks: plan.tasks.filter((task) => hasMarkAmong(task, done)) });
}

function pendingMarks({ tasks }: Plan): string[] {
  return tasks.filter(({ status }) => status === "pending").map((task) => wordingMark(task.id, wordingDigest(task)));
}

/** Whether the file now has entirely different tasks, under ids that the session counts as done. */
function isReplaced({ completed, listed }: SessionState, { tasks }: Plan): boolean {
  const titles = new Map(tasks.map(({ id, title }) => [id, title]));
  const own = [...completed, ...listed.filter(isUnfinished)];
  return completed.some(({ id }) => titles.has(id)) && own.every(({ id, title }) => titles.get(id) !== title);
}

/** GitHub and the remote are asked only about a finished session. */
export async function scheduleFacts(
  lookup: MergeLookup,
  upstream: Upstream,
  hasNewIssues: () => Promise<boolean>,
): Promise<Omit<ScheduleFacts, "hasNamedBranch">> {
  const { state, plan } = lookup;
  const hasNewTasks = pendingMarks(plan).length > doneButUnmarked(state, plan).length;
  const finished = state.stop?.reason === "all_done" && isFinished(state) && waitingNotes(state).length === 0;
  const hasNewWork = hasNewTasks || (finished && (await hasNewIssues()));
  const isMerged = async (): Promise<boolean> => {
    // In a shallow clone, this fetches the history in which a merge is looked for.
    await upstream.latest();
    return state.tip === state.base || (await mergedPart(lookup, "HEAD"))?.upTo === state.tip;
  };
  return {
    isReplaced: hasNewTasks && isReplaced(state, plan),
    isFinished: finished,
    hasNewWork,
    isMerged: finished && hasNewWork && (await isMerged()),
  };
}

/** Whether a user has reworded, removed or marked done a task that the session still had to do. */
export function wasEditedByPerson({ tasks }: SessionState, before: Plan | undefined, now: Plan): boolean {
  const pending = new Set(pendingMarks(now));
  const wasOpen = ({ id, status }: Task): boolean => status === "pending" && !tasks.get(id)?.commit;
  return (before?.tasks ?? []).some((task) => wasOpen(task) && !pending.has(wordingMark(task.id, wordingDigest(task))));
}
