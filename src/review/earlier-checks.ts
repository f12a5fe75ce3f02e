// Which checks of other tasks a task must still pass.

import { type Check, commandsOf } from "../checks/index.ts";
import { finishesSession, type SessionState, type TaskState } from "../journal/index.ts";
import { workOf } from "../landing/index.ts";
import type { Task } from "../tasks/index.ts";
import type { ReviewContext } from "./review-context.ts";

type TasksCheck = Check & { task: string };

/** The own checks of these tasks, each once, without those in `except` and those that a later task has outdated. */
export function checksOfTasks({ completed }: SessionState, tasks: Task[], except: string[]): TasksCheck[] {
  const seen = new Set([...except, ...completed.flatMap(({ proved }) => proved?.broken ?? [])]);
  return tasks.flatMap(({ id, checks, requires }) =>
    checks
      .filter((command) => !seen.has(command) && seen.add(command))
      .map((command) => ({ task: id, command, granted: requires.env })),
  );
}

/** The finished tasks' checks that this task must pass, once the tasks `ahead` have landed too. */
export function earlierChecks(
  { state, plan, task, checker: { terms } }: ReviewContext,
  ahead: string[] = [],
  finished: { id: string }[] = state.completed,
): TasksCheck[] {
  if (terms.proof === "off" || (terms.proof === "clean" && !finishesSession(state, [...ahead, task.id]))) return [];
  const ids = new Set([...finished.map(({ id }) => id), ...ahead]);
  const tasks = plan.tasks.filter(({ id }) => ids.has(id));
  return checksOfTasks(state, tasks, commandsOf(terms));
}

/** The finished tasks that the work is based on. Those that landed after it began are missing until it lands itself. */
export async function finishedBeneath({ state, work, workspace }: ReviewContext): Promise<TaskState[]> {
  const { base } = workOf(work.progress);
  if (base === state.tip) return state.completed;
  const finished = [...state.completed];
  while (finished.length > 0 && !(await workspace.git.isAncestor(finished.at(-1)?.commit ?? base, base)))
    finished.pop();
  return finished;
}

export async function checksBeneath(context: ReviewContext): Promise<TasksCheck[]> {
  return earlierChecks(context).length === 0 ? [] : earlierChecks(context, [], await finishedBeneath(context));
}
