// Notes, drops and pushes can come hours after a run, and those hours do not count as running time.

import { SECOND } from "../../support/index.ts";
import type { Event } from "../events.ts";
import type { SessionState } from "./state.ts";

/** After it stops, a run still notifies and pushes, and may warn about either. That counts as running time. */
const WINDING_DOWN_MS = 10 * SECOND;

function isPartOfRun({ stop, activeAt }: SessionState, { type, at, idle }: Event): boolean {
  // Earlier releases did not mark a note that was left after a crash.
  if (!stop) return !idle && type !== "note_left";
  return (type === "notice" || type === "stopped") && Date.parse(at) - activeAt < WINDING_DOWN_MS;
}

export function applyToRunningTime(state: SessionState, event: Event): void {
  const at = Date.parse(event.at);
  if (event.type === "run_started") Object.assign(state, { earlierMs: runningMs(state), startedAt: at, activeAt: at });
  else if (isPartOfRun(state, event)) state.activeAt = at;
}

/** The running time of all the session's runs together. */
export function runningMs({ earlierMs, startedAt, activeAt }: SessionState): number {
  return earlierMs + Math.max(0, activeAt - startedAt);
}
