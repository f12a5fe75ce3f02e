import { isDeepStrictEqual } from "node:util";
import type { Finding, Proof } from "../../journal/index.ts";
import { type Feedback, sendBack } from "../feedback.ts";
import type { LandingGuess } from "../landing/checks-ahead.ts";
import { checksFor } from "../proof/runs/checks.ts";
import type { ReviewContext } from "../review-context.ts";
import { earlierChecks } from "./earlier-checks.ts";
import { type Submission, stageAgain } from "./gate.ts";
import { GATES, LANDING_GATES, passThrough } from "./table.ts";

/** The record travels with the session, and a report shows far fewer. */
const MOST_FILES = 500;

export interface ProvedWork {
  submission: Submission;
  findings: Finding[];
}

/** Takes a task's work through the gates, and records what they establish. */
export class Gatekeeper {
  constructor(private readonly context: ReviewContext & Pick<Submission, "prover" | "hooks" | "pages">) {}

  /** Stages the work for the gates. */
  async submission(accepted = false): Promise<Submission> {
    const { context } = this;
    const proof: Proof = { checks: "none", new_tests: "none" };
    return { ...context, ...(await stageAgain(context)), accepted, proof, cold: false, passed: [], broken: [] };
  }

  async examine(submission: Submission): Promise<ProvedWork | Feedback> {
    const outcome = await passThrough(submission.accepted ? LANDING_GATES : GATES, submission);
    return Array.isArray(outcome) ? { submission, findings: outcome } : sendBack(this.context.scope, outcome);
  }

  /** Accepted work that has moved to another base, or waited for a resume, passes the landing's gates. */
  async confirm(): Promise<Feedback | undefined> {
    const { unchecked, proved: earlier } = this.context.work.progress;
    if (!unchecked) return undefined;
    const proved = await this.examine(await this.submission(true));
    if (typeof proved === "string") return proved;

    const { submission, findings } = proved;
    submission.proof = { ...submission.proof, ...earlier?.proof, checks: submission.proof.checks };
    const kept = earlier?.findings.filter(({ kind }) => !findings.some((found) => found.kind === kind)) ?? [];
    this.record(submission, [...kept, ...findings]);
    return undefined;
  }

  /** Runs the landing's checks ahead of time, on a tree that also holds these tasks' work. The landing looks them up. */
  async checkAhead(guess: LandingGuess): Promise<void> {
    const { tree, ahead } = guess;
    const { plan, config, task, scope, prover } = this.context;
    const checks = [
      ...prover.checks(checksFor(plan, config.settings, task)),
      ...earlierChecks(this.context, this.context.state.completed, ahead),
    ];
    const { red, setupFailed } = await prover.runAhead(guess, checks);
    if (red && !setupFailed) scope.record({ type: "tree_failed", tree, command: red.command });
  }

  /** Journals what the gates established, unless the journal has just that already. */
  record({ proof, cold, passed, broken, files }: Submission, findings: Finding[]): void {
    const facts = {
      proof,
      cold,
      recipe: this.context.setup.recipe,
      passed: passed.map(({ command }) => command),
      broken,
      files: files.slice(0, MOST_FILES).map(({ status, path }) => ({ status, path })),
      findings,
    };
    const { proved } = this.context.work.progress;
    if (!proved || !isDeepStrictEqual(proved, { ...proved, ...facts }))
      this.context.scope.record({ type: "work_proved", ...facts });
  }
}
