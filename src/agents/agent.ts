import * as z from "zod";
import { Breaker, type BreakerState, blamesPictures, type Client, ModelFailure } from "../models/index.ts";
import { type Clock, messageOf, oneLine, UserError, withHint } from "../support/index.ts";
import { type AgentError, agentErrorOf, failureIn, lacksLogin } from "./failures/errors.ts";
import { ANY_FAILURES, type FailureHabits } from "./failures/habits.ts";
import type { TurnEnding } from "./failures/turn-ending.ts";
import type { AgentProgram } from "./profiles/find-agent.ts";

const refusalSchema = z.object({ stopReason: z.literal("refusal") });

/** A coding agent as a client that can fail. Every role and task that uses the agent shares its usage limit. */
export class Agent implements Client {
  readonly label: string;
  readonly breaker: Breaker;
  readonly habits: FailureHabits;
  lastFailure?: ModelFailure;
  reportedState: BreakerState = "closed";

  constructor(
    readonly program: AgentProgram,
    private readonly clock: Clock,
  ) {
    this.label = program.name;
    this.breaker = new Breaker(clock, false);
    this.habits = program.profile.failures ?? ANY_FAILURES;
  }

  explain(failure: ModelFailure, details = ""): string {
    return withHint(
      `${this.label} cannot go on: ${failure.message.replace(/\.$/, "")}.${details}`,
      this.hintFor(failure),
    );
  }

  /** Throws for a protocol error that restarting the agent would not fix. */
  throwIfPermanent(error: unknown, ending?: TurnEnding): void {
    const reported = agentErrorOf(error);
    if (reported) this.throwIfKnown(reported, ending);
  }

  /** Throws if the agent answered the prompt, but its turn ended in a refusal or an error. */
  throwIfFailed(answer: unknown, ending: TurnEnding): void {
    if (refusalSchema.safeParse(answer).success)
      throw new ModelFailure("refusal", oneLine(ending.finalText, 500) || "it gave no reason");
    const description = ending.errorText(this.habits.errorsAsText);
    if (!description) return;
    this.throwIfKnown({ description, fromProvider: true }, ending);
    throw new Error(oneLine(description, 500));
  }

  refusedPictures(error: unknown): boolean {
    return blamesPictures(agentErrorOf(error)?.description ?? messageOf(error));
  }

  /** Some agents without a login say so on stderr and exit. */
  throwIfLoggedOut(stderr: string): void {
    const loginError = stderr
      .split("\n")
      .slice(-3)
      .find((line) => lacksLogin({ description: line }));
    if (loginError) throw this.notLoggedIn(loginError);
  }

  private throwIfKnown(error: AgentError, ending?: TurnEnding): void {
    const failure = failureIn(error, this.clock.now(), ending?.resetsAt);
    if (failure?.kind !== "quota" && failure?.kind !== "rate_limit" && lacksLogin(error))
      throw this.notLoggedIn(error.description);
    if (failure) throw Object.assign(failure, { afterWork: ending?.worked ?? false });
  }

  private hintFor({ kind, isUsageLimit }: ModelFailure): string {
    if (isUsageLimit) return "run `tilth resume` when the usage limit has reset, or raise TILTH_MAX_WALL_CLOCK_MINUTES";
    if (kind === "rate_limit" || kind === "transient")
      return "try again later, or raise TILTH_PROVIDER_PATIENCE_MINUTES";
    return `check the agent's ${kind === "quota" ? "credit" : "account and model"}, or change ${this.program.variable}`;
  }

  private notLoggedIn(said: string): UserError {
    const { variable, profile } = this.program;
    return new UserError(`The agent of ${variable} is not logged in (${oneLine(said, 200)}).`, profile.login);
  }
}
