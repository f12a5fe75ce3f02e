import { type Event, readCaps, warningKey } from "../../journal/index.ts";
import { type Run, stopFromError } from "../../loops/index.ts";
import { MINUTE } from "../../support/index.ts";

const WARN_AT_PERCENT = 80;
const CHANGES_USAGE: ReadonlySet<Event["type"]> = new Set([
  "model_called",
  "turn_taken",
  "tool_ran",
  "command_ran",
  "verdict_given",
  "repeats_counted",
  "chain_entered",
]);

/** Warns once as each cap reaches 80%. Returns a function that ends the watch. */
export function watchCaps({ state, journal, clock, governor }: Run): () => void {
  const look = (id?: string): void => {
    const task = id === undefined ? undefined : state.tasks.get(id);
    for (const { name: cap, limit, used, task: owner } of readCaps(state, task, clock.now())) {
      const warning = { cap, limit, used, task: owner };
      if (100 * used >= WARN_AT_PERCENT * limit && !state.warned.has(warningKey(warning)))
        journal.record({ type: "cap_warning", ...warning });
    }
  };
  journal.subscribe((event) => CHANGES_USAGE.has(event.type) && look(event.task));
  // Time passes even without events, so the wall-clock cap needs an alarm.
  const untilWarning = (governor.limits.maxWallClockMinutes * MINUTE * WARN_AT_PERCENT) / 100;
  if (untilWarning === 0) return () => {};
  return clock.alarm(untilWarning + 10, () => {
    try {
      look();
    } catch (error) {
      stopFromError(error, governor);
    }
  });
}
