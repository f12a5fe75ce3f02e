import type { Event } from "../events.ts";
import { applyToRunningTime } from "./running-time.ts";
import { applyToSession } from "./session.ts";
import { endAttempt } from "./shared-steps.ts";
import { initialState, type SessionState, taskState } from "./state.ts";
import { applyToMeters, applyToTask } from "./task.ts";

export function fold([start, ...rest]: Event[]): SessionState {
  if (start?.type !== "session_started") throw new Error("a journal must begin with session_started");
  const state = initialState(start);
  for (const event of rest) applyEvent(state, event);
  return state;
}

export function applyEvent(state: SessionState, event: Event): void {
  // A run that died left its attempts open.
  if (event.type === "run_started") for (const task of state.tasks.values()) endAttempt(task, state.activeAt);
  applyToRunningTime(state, event);
  applyToSession(state, event);
  if (event.task !== undefined) {
    const task = taskState(state, event.task);
    applyToMeters(state, task, event);
    applyToTask(state, task, event);
  }
  state.seq = event.seq;
  state.updatedAt = Date.parse(event.at);
}
