import { distance } from "fastest-levenshtein";
import { oneLine, UserError } from "../support/index.ts";
import type { Plan } from "./plan.ts";

const MOST_SUGGESTED = 5;

export function requireKnownId(id: string, ids: string[], flag: string): void {
  if (ids.includes(id)) return;
  const nearest = ids.toSorted(
    (a, b) => distance(a.toLowerCase(), id.toLowerCase()) - distance(b.toLowerCase(), id.toLowerCase()),
  );
  const named = nearest.slice(0, MOST_SUGGESTED).map((near) => oneLine(near, 60));
  throw new UserError(
    `${flag} ${oneLine(id, 60)}: there is no such task.`,
    `use a task's id; the nearest are: ${named.join(", ")}`,
  );
}

/** The ids of these tasks, and of all that they still wait for. */
export function withDependencies({ tasks }: Plan, given: string[]): string[] {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const named = given.flatMap((id) => (byId.has(id) ? id : (id.match(/[^,\s]([^,]*[^,\s])?/g) ?? id)));
  for (const id of named) {
    requireKnownId(id, [...byId.keys()], "--only");
    if (byId.get(id)?.status === "cancelled")
      throw new UserError(`--only ${id}: the task file says not to run it.`, "set its status to pending first");
  }
  const wanted = new Set(named);
  for (const id of wanted) {
    const task = byId.get(id);
    if (task?.status === "pending") for (const dependency of task.dependsOn) wanted.add(dependency);
  }
  return [...wanted];
}
