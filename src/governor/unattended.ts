import { firstReached, type Limits, type MeterReadings } from "./caps.ts";
import type { Stop } from "./stops.ts";

export interface RunEntry {
  /** Whether this is a retry or a scheduled run, and not a run that a person started. */
  unattended: boolean;
  /** Whether a task was completed since the last run started. */
  progressed: boolean;
}

/** A manual run or a finished task resets the count of runs without progress. Any other run adds to it, up to a cap. */
export function decideEntry(entry: RunEntry, limits: Limits, readings: MeterReadings): "reset" | "extend" | Stop {
  if (!entry.unattended || entry.progressed) return "reset";
  return firstReached(["maxChainLength", "maxChainTokens"], limits, readings) ?? "extend";
}
