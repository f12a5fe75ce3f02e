/** Real time plus jumps. A sleep is a jump, so no test waits for one, and an alarm rings when either passes it. */
export class JumpingClock {
  sleeps = [];
  #offset = 0;
  #alarms = new Set();

  now = () => Date.now() + this.#offset;

  #asleep = 0;
  timeAsleep = () => this.#asleep;

  /** The machine sleeps for this long. */
  suspend(ms) {
    this.#asleep += ms;
    this.jump(ms);
  }

  jump(ms) {
    this.#offset += ms;
    for (const alarm of [...this.#alarms].sort((a, b) => a.at - b.at)) if (alarm.at <= this.now()) alarm.ring();
  }

  sleep = async (ms, signal) => {
    signal.throwIfAborted();
    this.sleeps.push(ms);
    this.jump(ms);
    await new Promise(setImmediate);
    signal.throwIfAborted();
  };

  alarm = (ms, ring) => {
    const cancel = () => {
      clearTimeout(timer);
      return this.#alarms.delete(alarm);
    };
    const alarm = { at: this.now() + ms, ring: () => cancel() && ring() };
    const timer = setTimeout(alarm.ring, Math.min(ms, 2 ** 31 - 1));
    this.#alarms.add(alarm);
    return cancel;
  };
}

/** Time that moves only when it is told to. */
export function stillClock() {
  const clock = { time: 0, now: () => clock.time, sleep: async () => {}, alarm: () => () => {} };
  return clock;
}
