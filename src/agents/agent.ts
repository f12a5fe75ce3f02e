import * as z from "zod";
import { Breaker, type BreakerState, blamesPictures, type Client, ModelFailure } from "../models/index.ts";
import { type Clock, messageOf, oneLine, UserError } from "../support/index.ts";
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

  explain(failure: ModelFailure): string {
    return `${this.label} cannot go on: ${failure.message.replace(/\.$/, "")}. ${this.adviceOn(failure)}`;
  }

  /** Throws for an error of the protocol that a restart would not mend. */
  throwIfLasting(error: unknown, ending?: TurnEnding): void {
    const reported = agentErrorOf(error);
    if (reported) this.throwIfKnown(reported, ending);
  }

  /** Throws if a turn that was answered ended in a refusal or an error all the same. */
  throwIfFailed(answer: unknown, ending: TurnEnding): void {
    if (refusalSchema.safeParse(answer).success)
      throw new ModelFailure("refusal", oneLine(ending.words, 500) || "it gave no reason");
    const words = ending.errorText(this.habits.errorsAsText);
    if (!words) return;
    this.throwIfKnown({ words, fromProvider: true }, ending);
    throw new Error(oneLine(words, 500));
  }

  refusedPictures(error: unknown): boolean {
    return blamesPictures(agentErrorOf(error)?.words ?? messageOf(error));
  }

  /** Some agents without a login say so on stderr and exit. */
  throwIfLoggedOut(stderr: string): void {
    const complaint = stderr
      .split("\n")
      .slice(-3)
      .find((line) => lacksLogin({ words: line }));
    if (complaint) throw this.notLoggedIn(complaint);
  }

  private throwIfKnown(error: AgentError, ending?: TurnEnding): void {
    const failure = failureIn(error, this.clock.now(), ending?.resetsAt);
    if (failure?.kind !== "quota" && failure?.kind !== "rate_limit" && lacksLogin(error))
      throw this.notLoggedIn(error.words);
    if (failure) throw Object.assign(failure, { afterWork: ending?.worked ?? false });
  }

  private adviceOn({ kind, isUsageLimit }: ModelFailure): string {
    if (isUsageLimit) return "Resume when its limit has reset, or raise TILTH_MAX_WALL_CLOCK_MINUTES.";
    if (kind === "rate_limit" || kind === "transient") return "Resume later, or raise TILTH_PROVIDER_PATIENCE_MINUTES.";
    return `Check its ${kind === "quota" ? "account's credit" : "account and its model"}, or change ${this.program.variable}.`;
  }

  private notLoggedIn(said: string): UserError {
    const { variable, login } = this.program;
    return new UserError(`The agent of ${variable} is not logged in (${oneLine(said, 200)}). ${login}.`);
  }
}
