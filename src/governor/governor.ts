import { setMaxListeners } from "node:events";
import { type Clock, formatCount, MINUTE } from "../support/index.ts";
import { CAPS, type CapKey, capStop, dollarCaps, firstReached, type Limits, type MeterReadings } from "./caps.ts";
import type { SessionMeters } from "./meters.ts";
import { type BudgetLeft, type CallRequest, fitToBudget, type Reservation } from "./reservations.ts";
import { Halted, type Stop } from "./stops.ts";

/** Permission for one model call. Release it once the call's usage has been recorded. */
export interface Grant {
  /** The most that the model may write, when a hard budget is in force. */
  outputLimit?: number;
  release(): void;
}

/** Decides the caps of the whole run. It reads the meters and a clock, and does no I/O. */
export class Governor {
  /** Why the run must end now. The first reason sticks. */
  halted?: Stop;
  private readonly controller = new AbortController();
  /** Aborts when the run halts, to end whatever is in flight. */
  readonly signal: AbortSignal = this.controller.signal;
  private readonly reservations = new Set<Reservation>();
  private readonly turnsInFlight = new Set<string>();
  private readonly waiters: (() => void)[] = [];

  constructor(
    readonly limits: Limits,
    /** Which of the wall clock and the tokens are hard. */
    readonly hard: CapKey[],
    private readonly meters: SessionMeters,
    private readonly clock: Clock,
  ) {
    setMaxListeners(0, this.signal);
  }

  get readings(): MeterReadings {
    return { session: this.meters, now: this.clock.now() };
  }

  /** The setting of a dollar cap that is on, if any is. */
  get dollarCap(): string | undefined {
    const [key] = dollarCaps(this.limits);
    return key && CAPS[key].setting;
  }

  /** Whether calls must be estimated and reserved before they are made. */
  get reserves(): boolean {
    return Boolean(this.dollarCap) || (this.hard.includes("maxTokens") && this.limits.maxTokens > 0);
  }

  /** Milliseconds left on the wall clock. */
  get timeLeft(): number {
    const limit = this.limits.maxWallClockMinutes * MINUTE;
    return limit > 0 ? this.meters.startedAt + limit - this.clock.now() : Number.POSITIVE_INFINITY;
  }

  halt(stop: Stop): Stop {
    this.halted ??= stop;
    this.controller.abort(new Halted(this.halted));
    this.notifyWaiters();
    return this.halted;
  }

  /** Makes a hard wall clock interrupt the work in flight. Returns a function that disarms it. */
  armDeadline(): () => void {
    if (!this.hard.includes("maxWallClockMinutes") || !Number.isFinite(this.timeLeft)) return () => {};
    return this.clock.alarm(this.timeLeft, () => this.halt(this.stopFor("maxWallClockMinutes")));
  }

  /** Every session cap is checked here, hard or not. */
  beforeTask(): Stop | undefined {
    const keys: CapKey[] = ["maxWallClockMinutes", "maxTokens", ...dollarCaps(this.limits), "maxIterations"];
    return this.halted ?? firstReached(keys, this.limits, this.readings);
  }

  /** Halts if a hard budget is used up. */
  check(): Stop | undefined {
    const stop = this.halted ?? firstReached([...this.hard, ...dollarCaps(this.limits)], this.limits, this.readings);
    return stop && this.halt(stop);
  }

  /** Takes one of the session's iterations for a task, until `releaseTurn`. */
  claimTurn(task: string): Stop | undefined {
    this.releaseTurn(task);
    const limit = this.limits.maxIterations;
    const used = this.meters.iterations + this.turnsInFlight.size;
    if (limit > 0 && used >= limit) return capStop("maxIterations", limit, used);
    this.turnsInFlight.add(task);
    return undefined;
  }

  releaseTurn(task: string): void {
    this.turnsInFlight.delete(task);
  }

  /**
   * Reserves a call's worst case. A call that does not fit waits for those in flight, which rarely use all of theirs.
   */
  async admit(call: CallRequest): Promise<Grant | Stop> {
    for (;;) {
      const stop = this.check();
      if (stop) return stop;
      if (!this.reserves) return { release: () => {} };
      const result = fitToBudget(call, this.room());
      const alone = this.reservations.size === 0;
      if (typeof result === "string") {
        if (alone) return this.halt(this.refusal(result === "maxDollars" ? this.tightestDollarCap : result));
      } else if (alone || result.outputLimit === call.outputLimit) {
        return this.grant(result);
      }
      await new Promise<void>((resolve) => this.waiters.push(resolve));
    }
  }

  private get tightestDollarCap(): CapKey {
    return dollarCaps(this.limits).sort((a, b) => this.leftOf(a) - this.leftOf(b))[0] ?? "maxDollars";
  }

  private leftOf(key: CapKey): number {
    return this.limits[key] - CAPS[key].used(this.readings);
  }

  private room(): BudgetLeft {
    const left = (key: CapKey, hard: boolean, unit: keyof BudgetLeft): number => {
      if (!hard || this.limits[key] === 0) return Number.POSITIVE_INFINITY;
      const reserved = [...this.reservations].reduce((sum, reservation) => sum + reservation[unit], 0);
      return this.leftOf(key) - reserved;
    };
    return {
      tokens: left("maxTokens", this.hard.includes("maxTokens"), "tokens"),
      dollars: left(this.tightestDollarCap, true, "dollars"),
    };
  }

  private grant(reservation: Reservation): Grant {
    this.reservations.add(reservation);
    return {
      outputLimit: reservation.outputLimit,
      release: () => {
        this.reservations.delete(reservation);
        this.notifyWaiters();
      },
    };
  }

  private stopFor(key: CapKey): Stop {
    return capStop(key, this.limits[key], CAPS[key].used(this.readings));
  }

  private refusal(key: CapKey): Stop {
    const stop = this.stopFor(key);
    const left = formatCount(Math.max(0, this.limits[key] - (stop.used ?? 0)));
    return { ...stop, message: `${stop.message}: the next call might not fit in the ${left} left` };
  }

  private notifyWaiters(): void {
    for (const resolve of this.waiters.splice(0)) resolve();
  }
}
