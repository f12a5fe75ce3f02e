import * as z from "zod";
import { Breaker, type BreakerState } from "../models/breaker.ts";
import { ModelFailure } from "../models/failure.ts";
import type { Target } from "../models/route.ts";
import { type Clock, SECOND } from "../support/clock.ts";
import { messageOf, UserError } from "../support/errors.ts";
import { oneLine } from "../support/text.ts";
import type { AgentProgram } from "./catalog.ts";

const AUTH_REQUIRED = -32_000;
const errorSchema = z.object({ code: z.number(), message: z.string(), data: z.unknown().optional() });
const waitSchema = z.object({ retryAfter: z.number().optional(), resetsAt: z.number().optional() });

/** The protocol has no code for these, so each agent's own names are read: only in an error, never in a reply. */
const USAGE_LIMIT = /rate.?limit|usage.?limit|hit your \w* ?limit|resource.exhausted|quota (exceeded|exhausted)/i;
const NO_CREDIT = /billing_error|insufficient_quota|credit balance/i;
const NO_LOGIN = /authentication.(failed|required)|not logged in|unauthorized/i;

/** A coding agent as a route sees it. Every role and task that uses the agent shares its usage limit. */
export class Agent implements Target {
  readonly label: string;
  readonly breaker: Breaker;
  lastFailure?: ModelFailure;
  reportedState: BreakerState = "closed";

  constructor(
    readonly program: AgentProgram,
    private readonly clock: Clock,
  ) {
    this.label = program.name;
    this.breaker = new Breaker(clock);
  }

  explain({ kind, message }: ModelFailure): string {
    const advice =
      kind === "rate_limit"
        ? "Resume when its limit has reset, or raise TILTH_PROVIDER_PATIENCE_MINUTES."
        : `Check its account, or change ${this.program.variable}.`;
    return `${this.label} cannot go on: ${message}. ${advice}`;
  }

  /** Throws for an error that a restart would not mend. `resetsAt` is when the agent last said that its limit ends. */
  throwIfLasting(error: unknown, resetsAt?: number): void {
    const { code, message, data } = errorSchema.safeParse(error).data ?? {};
    if (code === undefined) return;
    const said = `${message} ${JSON.stringify(data) ?? ""}`;
    if (NO_CREDIT.test(said)) throw new ModelFailure("quota", oneLine(said, 500));
    if (code === 429 || USAGE_LIMIT.test(said)) {
      const stated = waitSchema.safeParse(data).data;
      const until = stated?.resetsAt ?? resetsAt;
      const seconds = stated?.retryAfter ?? (until && until - this.clock.now() / SECOND);
      throw Object.assign(new ModelFailure("rate_limit", oneLine(said, 500)), {
        waitMs: seconds && seconds > 0 ? seconds * SECOND : undefined,
      });
    }
    if (code === AUTH_REQUIRED || NO_LOGIN.test(said)) throw this.notLoggedIn(messageOf(error));
  }

  /** Some agents without a login say so on stderr and exit. */
  throwIfLoggedOut(stderr: string): void {
    const complaint = stderr
      .split("\n")
      .slice(-3)
      .find((line) => NO_LOGIN.test(line));
    if (complaint) throw this.notLoggedIn(complaint);
  }

  private notLoggedIn(said: string): UserError {
    const { variable, login } = this.program;
    return new UserError(`The agent of ${variable} is not logged in (${oneLine(said, 200)}). ${login}.`);
  }
}
