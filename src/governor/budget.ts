import { SECOND } from "../support/index.ts";
import { CAPS, type CapKey, capStop, dollarCaps, firstReached, type Limits, type MeterReadings } from "./caps.ts";
import type { Governor, Grant } from "./governor.ts";
import type { AttemptMeters } from "./meters.ts";
import type { CallRequest } from "./reservations.ts";
import { Halted, type Stop } from "./stops.ts";

/** How many empty replies, or turns without a tool call, in a row fail a task. */
const STREAK_LIMIT = 3;

/** For each cap that can end an attempt: how much is left, and how much a call needs in order to start. */
export type BudgetsLeft = Map<CapKey, { left: number; needed: number }>;

/** The caps of one attempt at a task, beneath those of the run. */
export class Budget {
  /** The worst case of the largest prompt so far. */
  private readonly largestPrompt = { tokens: 0, dollars: 0 };

  constructor(
    private readonly governor: Governor,
    readonly task: string,
    readonly limits: Limits,
    private readonly meters: AttemptMeters,
  ) {}

  get signal(): AbortSignal {
    return this.governor.signal;
  }

  get readings(): MeterReadings {
    return { ...this.governor.readings, attempt: this.meters };
  }

  /** By the task's cap or the session's, whichever is nearer. Infinite when both are off. */
  get iterationsLeft(): number {
    return Math.min(this.leftOf("maxIterationsPerTask"), this.leftOf("maxIterations"));
  }

  get hardBudgetsLeft(): BudgetsLeft {
    const { limits, largestPrompt } = this;
    const dollars = dollarCaps(limits);
    const neededOf = (key: CapKey): number => {
      if (dollars.includes(key)) return largestPrompt.dollars;
      return key === "maxTokens" ? largestPrompt.tokens : 0;
    };
    const keys: CapKey[] = [...dollars, ...this.governor.hard, "maxFuelPerTask"];
    const on = keys.filter((key) => limits[key] > 0);
    return new Map(on.map((key) => [key, { left: this.leftOf(key), needed: neededOf(key) }]));
  }

  /** How long to wait before asking again after an empty reply. */
  get backOff(): number {
    return this.meters.empty > 0 ? 2 ** this.meters.empty * SECOND : 0;
  }

  /** A cap that the last turn used up is reported before a cap that only forbids the next turn. */
  beforeIteration(): Stop | undefined {
    const { limits, readings, task } = this;
    return (
      this.governor.check() ??
      this.streakStop() ??
      firstReached(["maxEvaluatorCallsPerTask"], limits, readings, task) ??
      this.check() ??
      firstReached(["maxIterationsPerTask"], limits, readings, task) ??
      this.governor.claimTurn(task)
    );
  }

  /** Releases the claim on an iteration, which has now been counted or did not happen. */
  releaseTurn(): void {
    this.governor.releaseTurn(this.task);
  }

  /** Asked before each model call, tool and check. */
  check(): Stop | undefined {
    const { limits, readings, task } = this;
    return this.governor.check() ?? firstReached(["maxRepeats"], limits, readings, task) ?? this.fuelStop();
  }

  async admit(call: CallRequest): Promise<Grant> {
    const { largestPrompt } = this;
    largestPrompt.tokens = Math.max(largestPrompt.tokens, call.promptTokens);
    largestPrompt.dollars = Math.max(largestPrompt.dollars, call.promptTokens * (call.rates?.input ?? 0));
    const answer = await this.governor.admit(call);
    if ("reason" in answer) throw new Halted(answer);
    return answer;
  }

  private leftOf(key: CapKey): number {
    return this.limits[key] > 0 ? this.limits[key] - CAPS[key].used(this.readings) : Number.POSITIVE_INFINITY;
  }

  private fuelStop(): Stop | undefined {
    const limit = this.limits.maxFuelPerTask;
    const used = Math.floor(this.meters.fuel);
    return limit > 0 && used > limit ? capStop("maxFuelPerTask", limit, used, this.task) : undefined;
  }

  private streakStop(): Stop | undefined {
    const streak = { task: this.task, limit: STREAK_LIMIT, used: STREAK_LIMIT };
    if (this.meters.empty >= STREAK_LIMIT) {
      const message = `task ${this.task} got ${STREAK_LIMIT} empty replies in a row`;
      return { ...streak, reason: "empty_responses", message };
    }
    if (this.meters.quiet >= STREAK_LIMIT) {
      const message = `task ${this.task} took ${STREAK_LIMIT} turns in a row without acting or submitting a case`;
      return { ...streak, reason: "no_case", message };
    }
    return undefined;
  }
}
