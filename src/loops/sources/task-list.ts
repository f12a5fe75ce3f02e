import { isDeepStrictEqual } from "node:util";
import { checksElsewhere } from "../../checks/index.ts";
import { type AddedTask, type NewEvent, type SessionState, taskState } from "../../journal/index.ts";
import { oneLine, prompt } from "../../support/index.ts";
import { inRunOrder, type Plan, type Task, wordingDigest } from "../../tasks/index.ts";
import type { Run } from "../run.ts";

/** The file's tasks, plus those that were added to the session or that these updates will add. */
export function withAddedTasks(plan: Plan, state: SessionState, updates: NewEvent[] = []): Plan {
  const added = new Map(state.added);
  for (const event of updates) if (event.type === "task_added") added.set(event.added.id, event.added);
  const { tasks } = withTasksAfter(plan, [...added.values()]);
  return { ...withoutLeftOut(plan, state), tasks: tasks.map((task) => cancelledIfDropped(state, task)) };
}

function withoutLeftOut(plan: Plan, { leftOut = [], standIns = [] }: SessionState): Plan {
  if (leftOut.length === 0) return plan;
  const kept = (commands: string[]): string[] => commands.filter((command) => !leftOut.includes(command));
  // A flag that overrides the detected checks removes them from the plan, so their replacements must go too.
  const more = plan.checks.some((command) => leftOut.includes(command)) ? standIns : [];
  const [setup, checks] = [kept(plan.setup), [...kept(plan.checks), ...more]];
  // With no command left, drop the directory too, since it may never have been committed.
  return { ...plan, setup, checks, directory: setup.length + checks.length > 0 ? plan.directory : undefined };
}

/** Appends the added tasks. A task in the file wins over an added task with the same id. */
export function withTasksAfter(plan: Plan, added: AddedTask[]): Plan {
  const inFile = new Set(plan.tasks.map(({ id }) => id));
  return { ...plan, tasks: [...plan.tasks, ...added.filter(({ id }) => !inFile.has(id)).map(bareTask)] };
}

/** An added task as a full `Task`, with no limits or requirements of its own. */
export function bareTask(added: AddedTask): Task {
  const { id, title, description, criteria, checks = [], dependsOn = [], pages, withdrawn } = added;
  const status = withdrawn ? "cancelled" : "pending";
  return {
    id,
    title,
    description,
    criteria,
    status,
    dependsOn,
    checks,
    ...(pages && { pages }),
    limits: {},
    requires: { env: [], commands: [] },
  };
}

function cancelledIfDropped({ tasks }: SessionState, task: Task): Task {
  const { dropped, wording } = tasks.get(task.id) ?? {};
  return dropped && (wording === undefined || wording === wordingDigest(task))
    ? { ...task, status: "cancelled" }
    : task;
}

/** Records the tasks that the run works with from now on. */
export function recordTaskList(run: Pick<Run, "journal" | "state" | "plan" | "filePlan" | "config">): void {
  run.plan = withAddedTasks(run.filePlan, run.state);
  run.journal.record({
    type: "tasks_listed",
    elsewhere: checksElsewhere(run.plan, run.config.settings),
    tasks: inRunOrder(run.plan.tasks).map(({ id, title, status }) => ({ id, title, status })),
  });
}

/** A failed task that was reworded gets another attempt. */
export function reopenReworded({ journal, state }: Run, tasks: Task[]): void {
  for (const task of tasks) {
    const { status, wording, failure } = taskState(state, task.id);
    if (status !== "failed" || wording === wordingDigest(task)) continue;
    // A reply such as "the second one" means nothing without its question.
    if (failure?.question && state.added.has(task.id))
      journal.record({
        type: "note_added",
        task: task.id,
        text: prompt("answered-in-task", { question: failure.question }),
      });
    journal.record({ type: "task_reopened", task: task.id, fresh: true });
  }
}

function changesBetween(before: Plan, now: Plan): string[] {
  const openIn = ({ tasks }: Plan): Map<string, Task> =>
    new Map(tasks.filter(({ status }) => status === "pending").map((task) => [task.id, task]));
  const [was, is] = [openIn(before), openIn(now)];
  const ids = {
    added: [...is.keys()].filter((id) => !was.has(id)),
    "no longer to do": [...was.keys()].filter((id) => !is.has(id)),
    changed: [...is].filter(([id, task]) => was.has(id) && !isDeepStrictEqual(was.get(id), task)).map(([id]) => id),
  };
  const fields = (
    ["description", "directory", "checks", "protect", "testPaths", "setup", "setupInputs", "serve"] as const
  ).filter((name) => !isDeepStrictEqual(before[name], now[name]));
  return [
    ...Object.entries(ids).flatMap(([what, list]) =>
      list.length > 0 ? `${what}: ${oneLine(list.join(", "), 200)}` : [],
    ),
    ...fields.map((name) => `new ${name}`),
  ];
}

export async function applyTaskFileEdits(run: Run): Promise<void> {
  const now = await run.rereadTaskFile();
  const { journal, state, filePlan: before } = run;
  if (!now || isDeepStrictEqual(before, now)) return;
  journal.say(`the task file was edited; ${changesBetween(before, now).join("; ") || "no open task changes"}`);
  if (!isDeepStrictEqual([before.copy, before.requires.env], [now.copy, now.requires.env]))
    journal.warn('the changes to "copy" and "requires.env" in the task file take effect at the next resume');
  for (const { id, runningSince, wording } of state.listed) {
    if (runningSince === undefined || state.added.has(id)) continue;
    const task = now.tasks.find((task) => task.id === id);
    if (task?.status !== "pending" || wordingDigest(task) !== wording)
      journal.warn(
        `${oneLine(id)} is already running, so this attempt continues without the edit, and may be committed`,
      );
  }
  run.filePlan = now;
  recordTaskList(run);
  reopenReworded(run, now.tasks);
}
