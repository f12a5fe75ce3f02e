export const SECOND = 1000;
export const MINUTE = 60 * SECOND;

export interface Clock {
  now(): number;
  /** A total that grows by the time for which the machine sleeps, or the process is stopped. */
  timeAsleep(): number;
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

const PULSE_MS = 500;
/** A shorter gap between two pulses is only a busy machine. */
const SHORTEST_SLEEP = 3 * SECOND;

/** No system tells a process that it has slept, but the clock jumps between two beats of a pulse. */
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

  /** Rings when it shows this time. Returns a function that cancels that. */
  alarmAt(ms: number, ring: () => void): () => void {
    let cancel: () => void;
    const arm = (): void => {
      cancel = this.clock.alarm(ms - this.ms, () => (this.ms < ms ? arm() : ring()));
    };
    arm();
    return () => cancel();
  }
}

export const systemClock: Clock = {
  now: () => Date.now(),
  timeAsleep: sleepMeter(),
  sleep: (ms, signal) => untilAlarm(systemClock, ms, signal),
  alarm(ms, ring) {
    const timer = setTimeout(ring, timerDelay(ms));
    return () => clearTimeout(timer);
  },
};
