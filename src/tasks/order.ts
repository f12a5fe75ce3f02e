import type { Task } from "./plan.ts";

interface Waiting {
  task: Task;
  rank: number;
  unmet: number;
  dependants: Waiting[];
}

/** Keeps `ready` sorted with the next task last. */
function insert(ready: Waiting[], entry: Waiting): void {
  let [low, high] = [0, ready.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((ready[middle]?.rank ?? 0) > entry.rank) low = middle + 1;
    else high = middle;
  }
  ready.splice(low, 0, entry);
}

/**
 * Pending tasks in the order that they would run: of those whose dependencies are done, by priority, then by file
 * order. Tasks that are done or cancelled keep their places among them.
 */
export function inRunOrder(tasks: Task[]): Task[] {
  const priorityOf = ({ priority }: Task): number => priority ?? Number.MAX_VALUE;
  const ranked = tasks.filter(({ status }) => status === "pending").sort((a, b) => priorityOf(a) - priorityOf(b));
  const waiting = new Map(
    ranked.map((task, rank): [string, Waiting] => [task.id, { task, rank, unmet: 0, dependants: [] }]),
  );
  for (const entry of waiting.values()) {
    for (const id of entry.task.dependsOn) if (waiting.get(id)?.dependants.push(entry)) entry.unmet += 1;
  }

  const ready = [...waiting.values()].filter(({ unmet }) => unmet === 0).reverse();
  return tasks.map((task) => {
    const next = task.status === "pending" ? ready.pop() : undefined;
    for (const dependant of next?.dependants ?? []) if (--dependant.unmet === 0) insert(ready, dependant);
    return next?.task ?? task;
  });
}
