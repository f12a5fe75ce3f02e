// Work from outside the task file. A source says which tasks it wants now, and the session adds, rewords or withdraws.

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

/** The events that would bring the session level with its sources. Nothing is recorded. */
export async function newsFrom(sources: TaskSource[], state: SessionState, signal?: AbortSignal): Promise<NewEvent[]> {
  const news: NewEvent[] = [];
  for (const source of sources) {
    const wanted = await source(state, signal);
    if (wanted) news.push(...eventsToMeet(state, wanted));
  }
  return news;
}

/** Records the news, and lists the tasks anew. That of a task at work is left until its source is asked again. */
export function recordNews(run: Run, news: NewEvent[]): void {
  const { journal, state } = run;
  const changed: string[] = [];
  for (const event of news) {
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
  reopenReworded(
    run,
    run.plan.tasks.filter(({ id }) => changed.includes(id)),
  );
}

/** For a source that is part of the run, and knows by itself when to speak. */
export function wantTasks(run: Run, wanted: WantedTasks): void {
  recordNews(run, eventsToMeet(run.state, wanted));
}

/** Takes up what people have changed: in the task file, and in the run's sources. */
export async function refreshTasks(run: Run): Promise<void> {
  await applyTaskFileEdits(run);
  recordNews(run, await newsFrom(run.sources, run.state, run.governor.signal));
}
