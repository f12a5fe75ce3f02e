import { type SessionState, type TaskState, taskState } from "../../journal/index.ts";
import { listOfNames, oneLine, shellWord, UserError } from "../../support/index.ts";
import { type Plan, requireKnownId } from "../../tasks/index.ts";

/** The tasks with these ids, if they can be dropped together. The latest commit comes first. */
export function tasksToDrop(state: SessionState, plan: Plan, ids: string[]): TaskState[] {
  const known = [...new Set([...state.completed, ...state.listed].map(({ id }) => id))];
  for (const id of ids) requireKnownId(id, known, "drop");
  const named = [...new Set(ids)].map((id) => taskState(state, id));
  for (const { id, commit, status, dropped } of named) {
    if (state.added.get(id)?.merges)
      throw new UserError(`${oneLine(id)} merges another branch, so it cannot be dropped.`, "leave it out");
    if (!commit && status !== "pending" && status !== "failed")
      throw new UserError(
        `${oneLine(id)} ${dropped ? "is dropped already" : "was not done by this session"}.`,
        "list the tasks with `tilth status`",
      );
  }
  if (!named.some(({ commit }) => commit))
    throw new UserError(
      `${listOfNames(ids)} has no commit to drop.`,
      "to skip a task, delete it from the task file or set its `status` to `cancelled`",
    );
  const others = dependantsOf(state, plan, ids);
  if (others.length > 0)
    throw new UserError(
      `Nothing was dropped, since other tasks depend on that: ${listOfNames(others)}.`,
      `to drop them too, run \`tilth drop ${[...ids, ...others].map(shellWord).join(" ")}\``,
    );
  return named.sort((a, b) => state.completed.indexOf(b) - state.completed.indexOf(a));
}

/** The tasks that depend on these tasks or follow them up, directly or indirectly. */
function dependantsOf(state: SessionState, { tasks }: Plan, ids: string[]): string[] {
  const found = new Set(ids);
  const live = tasks.filter(({ id, status }) => status === "pending" || state.tasks.get(id)?.commit);
  // Iterating over a set also visits the items that are added during the loop.
  for (const id of found)
    for (const task of live)
      if (task.dependsOn.includes(id) || state.added.get(task.id)?.follows === id) found.add(task.id);
  return [...found].filter((id) => !ids.includes(id));
}
