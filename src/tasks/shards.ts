import type { Task } from "./plan.ts";

/** Tasks that depend on each other in any direction, as lists of ids, in the file order of each list's first task. */
function groupsOf(tasks: Task[]): string[][] {
  const neighbours = new Map(tasks.map(({ id }): [string, string[]] => [id, []]));
  for (const { id, dependsOn } of tasks) {
    for (const other of dependsOn) if (neighbours.get(other)?.push(id)) neighbours.get(id)?.push(other);
  }
  const groups: string[][] = [];
  for (const first of neighbours.keys()) {
    const group = new Set([first]);
    for (const id of group) {
      for (const other of neighbours.get(id) ?? []) group.add(other);
      neighbours.delete(id);
    }
    groups.push([...group]);
  }
  return groups;
}

/**
 * The tasks of shard `I/N`. Each group goes to the shard with the fewest tasks so far. Done tasks are assigned too, so
 * that every runner agrees in every run, and appending an independent task moves no other.
 */
export function tasksOfShard(tasks: Task[], shard: string): Task[] {
  const [index = 1, count = 1] = shard.split("/").map(Number);
  const shards = Array.from({ length: count }, (): string[] => []);
  for (const group of groupsOf(tasks))
    shards.reduce((fewest, ids) => (ids.length < fewest.length ? ids : fewest)).push(...group);
  const mine = new Set(shards[index - 1]);
  return tasks.filter(({ id }) => mine.has(id));
}
