import { isDeepStrictEqual } from "node:util";
import { type Finding, isDue, type Proof } from "../../journal/index.ts";
import { type Feedback, sendBack } from "../feedback.ts";
import { checksFor } from "../proof/runs/checks.ts";
import type { Prover } from "../proof/prover.ts";
import type { ReviewContext } from "../review-context.ts";
import { type Gate, type Submission, stageAgain } from "./gate.ts";
import { earlierChecks } from "./earlier-checks.ts";
import { GATES, LANDING_GATES, passThrough } from "./table.ts";

/** The record travels with the session, and a report shows far fewer. */
const MOST_FILES = 500;

export interface ProvedWork {
  submission: Submission;
  findings: Finding[];
}

/** Takes a task's work through the gates, and records what they establish. */
export class Gatekeeper {
  constructor(
    private readonly context: ReviewContext,
    private readonly prover: Prover,
  ) {}

  examine(): Promise<ProvedWork | Feedback> {
    this.prover.forget();
    return this.pass(GATES, false);
  }

  /** Accepted work is proved again if it has moved or waited, or has meanwhile become the session's last. */
  async confirm(): Promise<Feedback | undefined> {
    const { prover } = this;
    const { work, config } = this.context;
    const { unchecked, proved: earlier } = work.progress;
    const owesColdProof =
      config.settings.proof !== "off" && prover.isLast && !prover.provedCold && earlier?.proof.checks === "clean";
    if (!unchecked && !owesColdProof) return undefined;
    const proved = await this.pass(LANDING_GATES, true);
    if (typeof proved === "string") return proved;

    const { submission, findings } = proved;
    submission.proof.new_tests = earlier?.proof.new_tests ?? "none";
    const kept = earlier?.findings.filter(({ kind }) => !findings.some((found) => found.kind === kind)) ?? [];
    this.record(submission, [...kept, ...findings]);
    return undefined;
  }

  /** Runs the landing's checks ahead of time, on a commit that also holds these tasks' work. */
  async checkAhead(commit: string, ahead: string[]): Promise<void> {
    const { plan, config, task, state } = this.context;
    const isLast = state.listed.every((other) => !isDue(state, other) || [task.id, ...ahead].includes(other.id));
    const own = checksFor(plan, config.settings, task).map((command) => ({ command, granted: task.requires.env }));
    const earlier = earlierChecks(this.context, isLast, ahead).map(({ command, requires }) => ({
      command,
      granted: requires.env,
    }));
    await this.prover.checkAhead(commit, [...own, ...earlier], isLast);
  }

  /** Journals what the gates established, unless the journal has just that already. */
  record({ proof, passed, broken, files }: Submission, findings: Finding[]): void {
    const facts = {
      proof,
      cold: this.prover.provedCold,
      passed: passed.map(({ command }) => command),
      broken,
      files: files.slice(0, MOST_FILES).map(({ status, path }) => ({ status, path })),
      findings,
    };
    const { proved } = this.context.work.progress;
    if (!proved || !isDeepStrictEqual(proved, { ...proved, ...facts }))
      this.context.scope.record({ type: "work_proved", ...facts });
  }

  private async pass(gates: Gate[], accepted: boolean): Promise<ProvedWork | Feedback> {
    const proof: Proof = { checks: "none", new_tests: "none" };
    const submission = {
      ...this.context,
      prover: this.prover,
      ...(await stageAgain(this.context.work)),
      accepted,
      proof,
      passed: [],
      broken: [],
    };
    const outcome = await passThrough(gates, submission);
    return Array.isArray(outcome) ? { submission, findings: outcome } : sendBack(this.context.scope, outcome);
  }
}
