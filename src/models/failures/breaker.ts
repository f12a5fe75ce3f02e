import { type Clock, SECOND } from "../../support/index.ts";

export type BreakerState = "closed" | "open" | "half_open";

const FAILURES_TO_OPEN = 5;
const SUCCESSES_TO_CLOSE = 2;
const FIRST_WAIT = 10 * SECOND;
const LONGEST_WAIT = 120 * SECOND;
const FIRST_REST = 5 * SECOND;
const LONGEST_REST = 300 * SECOND;

/** Keeps calls away from something that is down, and lets one at a time find out whether it is back. */
export class Breaker {
  private phase: BreakerState = "closed";
  private streak = 0;
  private wait = FIRST_WAIT;
  private openUntil = 0;
  private pausedUntil = 0;
  private nextRest = FIRST_REST;
  private probing = false;

  /** `oneProbe` is off where a call can take an hour, which the other callers would take for more of the outage. */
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

  /** How much is left of a wait that the other side asked for. */
  get pauseMs(): number {
    return Math.max(0, this.pausedUntil - this.clock.now());
  }

  /** Whether a call may go now. One that does must end in `succeeded`, `failed`, `pause` or `release`. */
  tryPass(): boolean {
    if (this.waitMs > 0 || this.probing) return false;
    this.phase = this.state;
    this.probing = this.oneProbe && this.phase === "half_open";
    return true;
  }

  succeeded(): void {
    this.release();
    this.nextRest = FIRST_REST;
    if (this.phase === "closed") this.streak = 0;
    if (this.phase === "half_open" && ++this.streak >= SUCCESSES_TO_CLOSE) this.close();
  }

  failed(): void {
    this.release();
    if (this.phase === "half_open") this.open(Math.min(2 * this.wait, LONGEST_WAIT));
    else if (this.phase === "closed" && ++this.streak >= FAILURES_TO_OPEN) this.open(FIRST_WAIT);
  }

  /** A stated wait is no failure, and holds every caller back for just that long. */
  pause(ms: number): void {
    this.release();
    this.pausedUntil = Math.max(this.pausedUntil, this.clock.now() + ms);
  }

  /** A limit with no stated end: each pause is twice the last. */
  rest(): void {
    if (this.pauseMs > 0) return;
    this.pause(this.nextRest);
    this.nextRest = Math.min(2 * this.nextRest, LONGEST_REST);
  }

  /** The call said nothing about the other side's health. */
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
