// Tasks from outside the task file. Each source lists the tasks that it wants, and the session is updated to match.

import { isDeepStrictEqual } from "node:util";
import type { AddedTask, NewEvent, SessionState } from "../../journal/index.ts";
import { parseJson } from "../../support/index.ts";
import type { Run, TaskSource, WantedTasks } from "../run.ts";
import { applyTaskFileEdits, recordTaskList, reopenReworded } from "./task-list.ts";

/** The tasks of these kinds that are neither done nor withdrawn. */
export function openTasksOf({ added, tasks }: SessionState, kinds: string[]): AddedTask[] {
  return [...added.values()].filter(
    ({ id, withdrawn }) => !withdrawn && !tasks.get(id)?.commit && kinds.some((kind) => id.startsWith(`${kind}-`)),
  );
}

/** The first id of this kind that no task has had. */
export function unusedTaskId({ tasks, added }: SessionState, kind: string): string {
  let number = 1;
  while (tasks.has(`${kind}-${number}`) || added.has(`${kind}-${number}`)) number += 1;
  return `${kind}-${number}`;
}

function eventsToMeet(state: SessionState, { kinds, tasks, learnt = [] }: WantedTasks): NewEvent[] {
  const asStored = (task?: AddedTask): unknown => parseJson(JSON.stringify(task));
  const changed = tasks.filter(
    (task) =>
      !state.tasks.get(task.id)?.commit && !isDeepStrictEqual(asStored(task), asStored(state.added.get(task.id))),
  );
  const withdrawn = openTasksOf(state, kinds)
    .filter(({ id }) => !tasks.some((task) => task.id === id))
    .map((task) => ({ ...task, withdrawn: true }));
  return [...learnt, ...[...changed, ...withdrawn].map((added) => ({ type: "task_added" as const, added }))];
}

/** The events that would make the session match its sources. Nothing is recorded. */
export async function pollSources(
  sources: TaskSource[],
  state: SessionState,
  signal?: AbortSignal,
): Promise<NewEvent[]> {
  const updates: NewEvent[] = [];
  for (const source of sources) {
    const wanted = await source(state, signal);
    if (wanted) updates.push(...eventsToMeet(state, wanted));
  }
  return updates;
}

/**
 * Records the updates and the new task list. An update to a running task is skipped until its source is next polled.
 */
export function recordUpdates(run: Run, updates: NewEvent[]): void {
  const { journal, state } = run;
  const changed: string[] = [];
  for (const event of updates) {
    if (event.type === "task_added") {
      const { id, withdrawn } = event.added;
      if (state.tasks.get(id)?.runningSince !== undefined) continue;
      if (state.added.has(id)) journal.say(`${id} ${withdrawn ? "is withdrawn" : "has changed"}`);
      changed.push(id);
    }
    journal.record(event);
  }
  if (changed.length === 0) return;
  recordTaskList(run);
  const changedTasks = run.plan.tasks.filter(({ id }) => changed.includes(id));
  reopenReworded(run, changedTasks);
}

/** For tasks that the run adds by itself, such as a merge, which need no polling. */
export function wantTasks(run: Run, wanted: WantedTasks): void {
  recordUpdates(run, eventsToMeet(run.state, wanted));
}

/** Applies what users have changed in the task file and in the run's other sources. */
export async function refreshTasks(run: Run): Promise<void> {
  await applyTaskFileEdits(run);
  recordUpdates(run, await pollSources(run.sources, run.state, run.governor.signal));
}
