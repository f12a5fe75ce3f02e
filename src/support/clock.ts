import { setTimeout as sleep } from "node:timers/promises";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;

export interface Clock {
  now(): number;
  /** Rejects as soon as the signal aborts. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
  /** Returns a function that cancels the alarm. */
  alarm(ms: number, ring: () => void): () => void;
}

/** Node fires a longer timer at once. */
export function timerDelay(ms: number): number {
  return Math.min(Math.ceil(ms), 2 ** 31 - 1);
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms, signal) => sleep(timerDelay(ms), undefined, { signal }),
  alarm(ms, ring) {
    const timer = setTimeout(ring, timerDelay(ms));
    return () => clearTimeout(timer);
  },
};
