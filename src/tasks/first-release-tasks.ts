// Lets a session that the first release began keep the tasks that it read from a checklist.
import { interpretTask, type Outline, type TaskEntry } from "./file/interpret.ts";
import { LintMessages } from "./file/source.ts";
import { assignIds, wordingDigest, wordingMark } from "./identity.ts";
import type { Plan, Task } from "./plan.ts";

/** A task as the first release read it from Markdown, and the tasks that hold its work today. */
export interface FirstReleaseTask {
  task: Task;
  heirs: Task[];
}

/** What a stored session knows of its tasks. A task that it has started has a wording. */
export interface SessionTasks {
  saved?: Plan;
  progress: ReadonlyMap<string, { wording?: string }>;
}

export function firstReleaseTasks({ former = [] }: Outline): (TaskEntry & { covers: [number, number]; task: Task })[] {
  const read = former.map((entry) => ({ ...entry, task: interpretTask(entry, new LintMessages()) }));
  assignIds(read.map(({ task }) => task));
  return read;
}

/** Pairs the two readings, which are both in file order, and gives today's tasks their former marks. */
export function linkFirstRelease(
  outline: Outline,
  entries: (TaskEntry & { task: Task })[],
): FirstReleaseTask[] | undefined {
  if (!outline.former) return undefined;
  for (const { task } of entries) task.formerMarks = [];
  const offsetAt = (index: number): number => entries[index]?.place.offset ?? Number.POSITIVE_INFINITY;
  let first = 0;
  return firstReleaseTasks(outline).map(({ task, covers: [from, to] }) => {
    while (offsetAt(first) < from) first += 1;
    let end = first;
    while (offsetAt(end) < to) end += 1;
    const heirs = entries.slice(first, end).map((entry) => entry.task);
    const mark = wordingMark(task.id, wordingDigest(task));
    if (task.status === "pending") for (const heir of heirs) heir.formerMarks?.push(mark);
    return { task, heirs };
  });
}

function beganFormerly(tasks: Task[], former: FirstReleaseTask[], { saved, progress }: SessionTasks): boolean {
  if (saved) return !saved.tasks.some(({ formerMarks }) => formerMarks);
  const ids = new Set(tasks.map(({ id }) => id));
  return former.some(({ task: { id } }) => progress.has(id) && !ids.has(id));
}

/**
 * A session that the first release began keeps its ids, its wordings and its shard. It no longer starts what is no
 * task, and the tasks that it had missed come last.
 */
export function asSessionKnows(tasks: Task[], former: FirstReleaseTask[], past: SessionTasks): Task[] {
  if (!beganFormerly(tasks, former, past)) return tasks;
  const kept = former.map(({ task, heirs }): Task => {
    if (task.status === "done" || past.progress.get(task.id)?.wording) return task;
    return { ...task, status: heirs.some(({ status }) => status === "pending") ? "pending" : "cancelled" };
  });
  const covered = new Set(former.flatMap(({ heirs }) => heirs));
  const ids = new Set(kept.map(({ id }) => id));
  const missed = tasks.filter((task) => !covered.has(task) && !ids.has(task.id));
  return [...kept, ...missed.map(({ formerMarks, ...task }) => task)];
}
