import { listOfNames, plural } from "../../support/index.ts";
import type { Task } from "../plan.ts";
import { saysTestsMustFail } from "../test-first.ts";
import type { LintMessages, SourcePosition } from "./source.ts";

export interface LocatedTask {
  task: Task;
  place: SourcePosition;
}

/** Walks the dependencies without recursion, since a path through them may include every task. */
function reportCycles(byId: Map<string, LocatedTask>, messages: LintMessages): void {
  const seen = new Set<string>();
  for (const root of byId.keys()) {
    if (seen.has(root)) continue;
    const path: { id: string; next: number }[] = [];
    const depthOf = new Map<string, number>();
    const visit = (id: string): void => {
      seen.add(id);
      depthOf.set(id, path.push({ id, next: 0 }) - 1);
    };
    visit(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const placed = byId.get(top.id);
      const dependency = placed?.task.dependsOn[top.next++];
      if (!placed || dependency === undefined) depthOf.delete(path.pop()?.id ?? "");
      else if (!seen.has(dependency)) visit(dependency);
      else if (dependency !== top.id && depthOf.has(dependency)) {
        const start = depthOf.get(dependency) ?? 0;
        const ids = path.slice(start, start + 50).map(({ id }) => id);
        const cycle = [...ids, ...(path.length - start > ids.length ? ["…", top.id] : []), dependency].join(" -> ");
        messages.error(placed.place, `these tasks depend on each other: ${cycle}.`, "remove one of the dependencies");
      }
    }
  }
}

function lintDependencies({ task, place }: LocatedTask, byId: Map<string, LocatedTask>, messages: LintMessages): void {
  for (const id of task.dependsOn) {
    const dependency = byId.get(id)?.task;
    if (id === task.id) messages.error(place, `${id} depends on itself.`, "remove that dependency");
    else if (!dependency)
      messages.warn(
        place,
        `${task.id} depends on ${id}, which is not in the file; that dependency is ignored.`,
        "correct the id, or remove the dependency",
      );
    else if (dependency.status === "cancelled" && task.status === "pending")
      messages.warn(
        place,
        `${task.id} depends on ${id}, which is cancelled, so it cannot run.`,
        `remove the dependency, or make ${id} pending`,
      );
  }
}

/** `suggestsRed` is for formats in which a task can have keys. */
export function lint(tasks: LocatedTask[], messages: LintMessages, suggestsRed: boolean): void {
  const byId = new Map<string, LocatedTask>();
  for (const placed of tasks) {
    const { id } = placed.task;
    if (byId.has(id))
      messages.error(placed.place, `the id ${id} is a duplicate of an earlier task's.`, "give each task its own id");
    else byId.set(id, placed);
  }
  for (const placed of tasks) lintDependencies(placed, byId, messages);
  reportCycles(byId, messages);

  for (const { task, place } of tasks) {
    const [details, around] = task.description.split(/^(?=Part of: )/m);
    const words = [details, ...task.criteria].join("\n");
    if (suggestsRed && task.status === "pending" && !task.red && saysTestsMustFail(task.title, words, around))
      messages.warn(
        place,
        `${task.id} says that its tests must fail, but a task is only committed when the checks pass.`,
        'give it `"red": true`',
      );
  }

  const vague = tasks
    .filter(({ task }) => task.status === "pending" && task.criteria.length === 0)
    .map(({ task }) => task.id);
  if (vague.length > 0)
    messages.warn(
      undefined,
      `${plural(vague.length, "task")} with no acceptance criteria will be judged by description: ${listOfNames(vague)}`,
      "say how to check each: as its `acceptance_criteria`, or in Markdown as boxes under an `Acceptance criteria` heading within the task",
    );
}
