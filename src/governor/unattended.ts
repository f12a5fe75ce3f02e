import { firstReached, type Limits, type MeterReadings } from "./caps.ts";
import type { Stop } from "./stops.ts";

export interface RunEntry {
  /** A retry or a scheduler's call, rather than a person's. */
  wake: boolean;
  /** Whether a task was completed since the last entry. */
  progressed: boolean;
}

/** What an entry into a session does to its chain: a person or progress starts a new one, and a wake uses it up. */
export function decideEntry(entry: RunEntry, limits: Limits, readings: MeterReadings): "reset" | "extend" | Stop {
  if (!entry.wake || entry.progressed) return "reset";
  return firstReached(["maxChainLength", "maxChainTokens"], limits, readings) ?? "extend";
}
