export const SECOND = 1000;
export const MINUTE = 60 * SECOND;

export interface Clock {
  now(): number;
  /** The total time for which the machine has slept or the process has been suspended. */
  timeAsleep(): number;
  /** Rejects as soon as the signal aborts. */
  sleep(ms: number, signal: AbortSignal): Promise<void>;
  /** Returns a function that cancels the alarm. */
  alarm(ms: number, callback: () => void): () => void;
}

/** Limits a delay, because Node fires a timer of 2 ** 31 ms or more at once. */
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

const PULSE_MS = 500;
/** A shorter gap between two pulses only means that the machine is busy. */
const SHORTEST_SLEEP = 3 * SECOND;

/** The system does not tell a process that it has slept, so this watches for jumps in the time between pulses. */
function sleepMeter(): () => number {
  let [total, lastBeat] = [0, 0];
  const beat = (): number => {
    const now = Date.now();
    if (lastBeat === 0) setInterval(beat, PULSE_MS).unref();
    else if (now - lastBeat > SHORTEST_SLEEP) total += now - lastBeat;
    lastBeat = now;
    return total;
  };
  return beat;
}

/** Measures time from now on, without the time asleep. */
export class Stopwatch {
  private readonly began: number;
  private readonly asleepBefore: number;

  constructor(private readonly clock: Clock) {
    this.asleepBefore = clock.timeAsleep();
    this.began = clock.now();
  }

  get hasSlept(): boolean {
    return this.clock.timeAsleep() > this.asleepBefore;
  }

  get ms(): number {
    const asleep = this.clock.timeAsleep() - this.asleepBefore;
    return Math.max(0, this.clock.now() - this.began - asleep);
  }

  /** Calls back when the stopwatch reaches this time. Returns a function that cancels the alarm. */
  alarmAt(ms: number, callback: () => void): () => void {
    let cancel: () => void;
    const arm = (): void => {
      cancel = this.clock.alarm(ms - this.ms, () => (this.ms < ms ? arm() : callback()));
    };
    arm();
    return () => cancel();
  }
}

export const systemClock: Clock = {
  now: () => Date.now(),
  timeAsleep: sleepMeter(),
  sleep: (ms, signal) => untilAlarm(systemClock, ms, signal),
  alarm(ms, callback) {
    const timer = setTimeout(callback, timerDelay(ms));
    return () => clearTimeout(timer);
  },
};
