import { type Cap, capNamed } from "../../governor/index.ts";
import type { SessionState, TaskState } from "./state.ts";

/** Object.assign, with its fields checked. */
export function setFields<T extends object>(target: T, fields: Partial<NoInfer<T>>): void {
  Object.assign(target, fields);
}

export function rearmWarnings(state: SessionState, scope: Cap["scope"], task = ""): void {
  for (const key of state.warned) {
    if (key.endsWith(` ${task}`) && capNamed(key.split("=")[0])?.scope === scope) state.warned.delete(key);
  }
}

export function endAttempt(task: TaskState, at: number): void {
  if (task.runningSince) task.endedAt = at;
  task.ms += at - (task.runningSince ?? at);
  setFields(task, { runningSince: undefined, activity: undefined });
}
