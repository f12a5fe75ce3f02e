import type { Task } from "./plan.ts";

/** The tasks in the order that they would run. */
export function inRunOrder(tasks: Task[]): Task[] {
  return tasks;
}
