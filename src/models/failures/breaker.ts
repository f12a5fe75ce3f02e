import { type Clock, SECOND } from "../../support/index.ts";

export type BreakerState = "closed" | "open" | "half_open";

const FAILURES_TO_OPEN = 5;
const SUCCESSES_TO_CLOSE = 2;
const FIRST_WAIT = 10 * SECOND;
const LONGEST_WAIT = 120 * SECOND;
const FIRST_PAUSE = 5 * SECOND;
const LONGEST_PAUSE = 300 * SECOND;

/**
 * A circuit breaker: it blocks calls to a provider that is down, and lets one call at a time test whether it is back.
 */
export class Breaker {
  private phase: BreakerState = "closed";
  private streak = 0;
  private wait = FIRST_WAIT;
  private openUntil = 0;
  private pausedUntil = 0;
  private nextPause = FIRST_PAUSE;
  private probing = false;

  /** `oneProbe` is off for agents: a call can take an hour, and callers blocked by it would see a longer outage. */
  constructor(
    private readonly clock: Pick<Clock, "now">,
    private readonly oneProbe = true,
  ) {}

  get state(): BreakerState {
    if (this.waitMs > 0) return "open";
    return this.phase === "open" ? "half_open" : this.phase;
  }

  /** How long until a call may pass. */
  get waitMs(): number {
    return Math.max(this.pauseMs, this.openUntil - this.clock.now());
  }

  /** How much is left of a wait that the provider asked for. */
  get pauseMs(): number {
    return Math.max(0, this.pausedUntil - this.clock.now());
  }

  /** Whether a call may go now. Such a call must end in `succeeded`, `failed`, `pause` or `release`. */
  tryPass(): boolean {
    if (this.waitMs > 0 || this.probing) return false;
    this.phase = this.state;
    this.probing = this.oneProbe && this.phase === "half_open";
    return true;
  }

  succeeded(): void {
    this.release();
    this.nextPause = FIRST_PAUSE;
    if (this.phase === "closed") this.streak = 0;
    if (this.phase === "half_open" && ++this.streak >= SUCCESSES_TO_CLOSE) this.close();
  }

  failed(): void {
    this.release();
    if (this.phase === "half_open") this.open(Math.min(2 * this.wait, LONGEST_WAIT));
    else if (this.phase === "closed" && ++this.streak >= FAILURES_TO_OPEN) this.open(FIRST_WAIT);
  }

  /** A wait that the provider asks for is not a failure. It delays every caller for exactly that long. */
  pause(ms: number): void {
    this.release();
    this.pausedUntil = Math.max(this.pausedUntil, this.clock.now() + ms);
  }

  /** Pauses for a usage limit with no known reset time. Each pause is twice as long as the last. */
  rest(): void {
    if (this.pauseMs > 0) return;
    this.pause(this.nextPause);
    this.nextPause = Math.min(2 * this.nextPause, LONGEST_PAUSE);
  }

  /** Ends a call that showed nothing about the provider's health. */
  release(): void {
    this.probing = false;
  }

  reset(): void {
    this.close();
    this.release();
    this.pausedUntil = 0;
  }

  private open(wait: number): void {
    Object.assign(this, { phase: "open", streak: 0, wait, openUntil: this.clock.now() + wait });
  }

  private close(): void {
    Object.assign(this, { phase: "closed", streak: 0, wait: FIRST_WAIT, openUntil: 0 });
  }
}
