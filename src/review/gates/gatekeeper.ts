import { isDeepStrictEqual } from "node:util";
import type { TaskScope } from "../../crew/roles.ts";
import type { Finding, Proof } from "../../journal/events.ts";
import { isDue } from "../../journal/fold/state.ts";
import type { Feedback } from "../feedback.ts";
import { sendBack } from "../feedback.ts";
import { checksFor } from "../proof/checks.ts";
import type { Gate, Submission } from "./gate.ts";
import { stageAgain } from "./gate.ts";
import { earlierChecks } from "./history.ts";
import { GATES, LANDING_GATES, passThrough } from "./table.ts";

/** The record travels with the session, and a report shows far fewer. */
const MOST_FILES = 500;

export type GatekeeperParts = Pick<
  Submission,
  "task" | "plan" | "config" | "workspace" | "state" | "work" | "shell" | "prover"
>;

export interface ProvedWork {
  submission: Submission;
  findings: Finding[];
}

/** Takes a task's work through the gates, and records what they establish. */
export class Gatekeeper {
  constructor(
    private readonly scope: Pick<TaskScope, "record">,
    private readonly parts: GatekeeperParts,
  ) {}

  examine(): Promise<ProvedWork | Feedback> {
    this.parts.prover.forget();
    return this.pass(GATES, false);
  }

  /** Accepted work is proved again if it has moved or waited, or has meanwhile become the session's last. */
  async confirm(): Promise<Feedback | undefined> {
    const { work, prover, config } = this.parts;
    const { unchecked, proved: earlier } = work.progress;
    const owesColdProof =
      config.settings.proof !== "off" && prover.isLast && !prover.provedCold && earlier?.proof.checks === "clean";
    if (!unchecked && !owesColdProof) return undefined;
    const proved = await this.pass(LANDING_GATES, true);
    if (typeof proved === "string") return proved;

    const { submission, findings } = proved;
    submission.proof.new_tests = earlier?.proof.new_tests ?? "none";
    const standing = earlier?.findings.filter(({ kind }) => !findings.some((found) => found.kind === kind)) ?? [];
    this.record(submission, [...standing, ...findings]);
    return undefined;
  }

  /** Runs the landing's checks ahead of time, on a commit that also holds these tasks' work. */
  async checkAhead(commit: string, ahead: string[]): Promise<void> {
    const { plan, config, task, state, prover } = this.parts;
    const isLast = state.listed.every((other) => !isDue(state, other) || [task.id, ...ahead].includes(other.id));
    const own = checksFor(plan, config.settings, task).map((command) => ({ command, granted: task.requires.env }));
    const earlier = earlierChecks(this.parts, isLast, ahead).map(({ command, requires }) => ({
      command,
      granted: requires.env,
    }));
    await prover.checkAhead(commit, [...own, ...earlier], isLast);
  }

  /** Says nothing twice. */
  record({ proof, passed, broken, files }: Submission, findings: Finding[]): void {
    const facts = {
      proof,
      cold: this.parts.prover.provedCold,
      passed: passed.map(({ command }) => command),
      broken,
      files: files.slice(0, MOST_FILES).map(({ status, path }) => ({ status, path })),
      findings,
    };
    const { proved } = this.parts.work.progress;
    if (!proved || !isDeepStrictEqual(proved, { ...proved, ...facts }))
      this.scope.record({ type: "work_proved", ...facts });
  }

  private async pass(gates: Gate[], accepted: boolean): Promise<ProvedWork | Feedback> {
    const proof: Proof = { checks: "none", new_tests: "none" };
    const submission = {
      ...this.parts,
      ...(await stageAgain(this.parts.work)),
      accepted,
      proof,
      passed: [],
      broken: [],
    };
    const outcome = await passThrough(gates, submission);
    return Array.isArray(outcome) ? { submission, findings: outcome } : sendBack(this.scope, outcome);
  }
}
