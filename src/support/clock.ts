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
function timerDelay(ms: number): number {
  return Math.min(Math.ceil(ms), 2 ** 31 - 1);
}

/** Waits for an alarm, and rejects as soon as the signal aborts. */
export function untilAlarm(clock: Clock, ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resume, reject) => {
    signal.throwIfAborted();
    const abort = (): void => {
      cancel();
      reject(signal.reason);
    };
    const cancel = clock.alarm(ms, () => {
      signal.removeEventListener("abort", abort);
      resume();
    });
    signal.addEventListener("abort", abort);
  });
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (ms, signal) => untilAlarm(systemClock, ms, signal),
  alarm(ms, ring) {
    const timer = setTimeout(ring, timerDelay(ms));
    return () => clearTimeout(timer);
  },
};
