import { Halted } from "../../governor/index.ts";
import { type Clock, formatDuration, SECOND, withHint } from "../../support/index.ts";
import type { Breaker, BreakerState } from "./breaker.ts";
import { ModelFailure } from "./failure.ts";

const RETRIES = {
  rate_limit: { attempts: 5, longest: 60 * SECOND },
  transient: { attempts: 3, longest: 30 * SECOND },
};

/** A model or an agent that can be called, and can fail. */
export interface Client {
  /** The client's name, unique within the run. */
  readonly label: string;
  readonly breaker: Breaker;
  lastFailure?: ModelFailure;
  reportedState: BreakerState;
  /** The message for the user: the cause, any further `details`, and a hint. */
  explain(failure: ModelFailure, details?: string): string;
}

/** How a whole run waits for its providers. */
export interface WaitPolicy {
  clock: Clock;
  /** Milliseconds for which an outage is waited out. */
  patience: number;
  /** Aborts at the next reset of the breakers, which ends every wait. */
  nextReset: AbortSignal;
}

/** The task that is calling. */
export interface Caller {
  /** Milliseconds left on the wall clock. */
  timeLeft(): number;
  /** Throws when the run halts. */
  wait(why: "retry" | "outage", ms: number, text: string, cutShort: AbortSignal): Promise<void>;
  breakerChanged(client: Client, state: BreakerState): void;
  fellBack(from: Client, to: Client): void;
}

export function backOff(attempt: number, longest: number): number {
  return Math.min(longest, SECOND * 2 ** (attempt - 1) * (1 + Math.random() / 4));
}

function providerError(failure: ModelFailure, client: Client, details?: string): Halted {
  return new Halted({ reason: "provider_error", message: client.explain(failure, details) });
}

function refused({ message }: ModelFailure, { label }: Client): Halted {
  const fact = `${label} refused: ${message.replace(/\.$/, "")}.`;
  return new Halted({
    reason: "refused",
    message: withHint(fact, "reword or remove the task, then run `tilth resume`"),
  });
}

/** Gets an answer for one role despite failures: first by retrying, then from the fallback, then by waiting. */
export class Failover<C extends Client> {
  private onFallback = false;

  constructor(
    readonly primary: C,
    private readonly fallback: C | undefined,
    private readonly policy: WaitPolicy,
  ) {}

  private get clients(): C[] {
    return this.fallback ? [this.primary, this.fallback] : [this.primary];
  }

  /** A refusal fails the task, and no other model is asked. Any other permanent failure halts the run. */
  async send<T extends object>(call: (client: C) => Promise<T>, caller: Caller): Promise<T> {
    let giveUpAt: number | undefined;
    for (let round = 0; ; round++) {
      const before = this.primary.lastFailure;
      for (const client of this.clients) {
        const answer = round === 0 ? await this.retrying(client, call, caller) : await this.once(client, call, caller);
        if (!answer) continue;
        if (client !== this.primary && !this.onFallback) caller.fellBack(this.primary, client);
        this.onFallback = client !== this.primary;
        return answer;
      }
      const failure = this.primary.lastFailure;
      if (failure?.isUsageLimit || (failure !== before && failure?.afterWork)) giveUpAt = undefined;
      if (failure?.isUsageLimit) {
        await this.waitForLimitReset(round, failure, caller);
      } else {
        giveUpAt ??= this.policy.clock.now() + this.policy.patience;
        await this.waitOutOutage(round, giveUpAt, caller);
      }
    }
  }

  private async retrying<T>(client: C, call: (client: C) => Promise<T>, caller: Caller): Promise<T | undefined> {
    const { breaker, label } = client;
    for (let attempt = 1; ; attempt++) {
      while (breaker.pauseMs > 0) {
        if (client.lastFailure?.isUsageLimit) return undefined;
        if (!this.worthWaiting(breaker.pauseMs, caller)) return undefined;
        await caller.wait(
          "retry",
          breaker.pauseMs,
          `${label} asked for a pause (${client.lastFailure?.message})`,
          this.policy.nextReset,
        );
      }
      const before = client.lastFailure;
      const answer = await this.once(client, call, caller);
      const failure = client.lastFailure;
      if (answer || !failure || failure === before) return answer;
      const { attempts, longest } = RETRIES[failure.kind === "rate_limit" ? "rate_limit" : "transient"];
      if (attempt >= attempts || breaker.waitMs > breaker.pauseMs) return undefined;
      if (failure.waitMs === undefined && !failure.isUsageLimit)
        await caller.wait("retry", backOff(attempt, longest), `${label}: ${failure.message}`, this.policy.nextReset);
    }
  }

  /** One call, if the breaker lets it pass. */
  private async once<T>(client: C, call: (client: C) => Promise<T>, caller: Caller): Promise<T | undefined> {
    const { breaker } = client;
    if (!breaker.tryPass()) return undefined;
    try {
      reportBreakerState(client, caller);
      const answer = await call(client);
      breaker.succeeded();
      return answer;
    } catch (error) {
      breaker.release();
      if (!(error instanceof ModelFailure)) throw error;
      if (error.kind === "refusal") throw refused(error, client);
      if (!(error.kind in RETRIES)) throw providerError(error, client);
      client.lastFailure = error;
      if (error.afterWork) breaker.succeeded();
      if (error.waitMs !== undefined) breaker.pause(error.waitMs);
      else if (error.isUsageLimit) breaker.rest();
      if (!error.isUsageLimit && (error.waitMs === undefined || error.kind === "transient")) breaker.failed();
      return undefined;
    } finally {
      reportBreakerState(client, caller);
    }
  }

  /** With a fallback at hand, only a short stated wait is worth it. */
  private worthWaiting(ms: number, caller: Caller): boolean {
    if (ms <= RETRIES.rate_limit.longest) return true;
    return !this.fallback && ms <= Math.max(this.policy.patience, caller.timeLeft());
  }

  /** Waits for a usage limit's reset, or for the next probe if it stated none. */
  private async waitForLimitReset(round: number, failure: ModelFailure, caller: Caller): Promise<void> {
    const { breaker, label } = this.primary;
    const [ms, left] = [breaker.waitMs, caller.timeLeft()];
    const stated = failure.waitMs !== undefined;
    if (stated && ms > Math.max(left, this.policy.patience))
      throw providerError(failure, this.primary, ` It asks for a wait of ${formatDuration(ms)}.`);
    if (left <= 0 && (!stated || round > 0)) throw providerError(failure, this.primary);
    // Short waits that are stated again and again must not become a busy loop.
    const least = round < RETRIES.rate_limit.attempts ? 0 : RETRIES.rate_limit.longest;
    const text = `${label} is at its usage limit (${failure.message}); ${stated ? "waiting for the reset" : "no reset time is known"}`;
    await caller.wait("outage", stated ? Math.max(ms, least) : Math.min(ms, left), text, this.policy.nextReset);
  }

  /** Waits for the next probe, or halts when the outage has lasted longer than the settings allow. */
  private async waitOutOutage(round: number, giveUpAt: number, caller: Caller): Promise<void> {
    const { breaker } = this.clients.reduce((a, b) => (b.breaker.waitMs < a.breaker.waitMs ? b : a));
    const failure = this.primary.lastFailure ?? new ModelFailure("transient", "no answer");
    const left = giveUpAt - this.policy.clock.now();
    const stated = breaker.pauseMs;
    if (left <= 0 || stated > Math.max(left, caller.timeLeft())) {
      const fallbackNote = this.fallback?.lastFailure
        ? ` The fallback failed too: ${this.fallback.lastFailure.message}`
        : "";
      const reset = stated > SECOND ? ` It asks for a wait of ${formatDuration(stated)}.` : "";
      throw providerError(failure, this.primary, reset + fallbackNote);
    }
    const ms = stated || Math.min(left, breaker.waitMs || backOff(round + 3, RETRIES.transient.longest));
    const text = `${this.primary.label} is unavailable (${failure.message}); giving up in ${formatDuration(Math.max(left, ms))}`;
    await caller.wait("outage", ms, text, this.policy.nextReset);
  }
}

function reportBreakerState(client: Client, caller: Caller): void {
  const { state } = client.breaker;
  if (state === client.reportedState) return;
  client.reportedState = state;
  caller.breakerChanged(client, state);
}
