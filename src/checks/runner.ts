import { type Git, type TrackedEdits, treeOf } from "../git/index.ts";
import type { Shell } from "../shell/index.ts";
import type { Checker } from "./checker.ts";
import type { CheckResult, Grade } from "./runs/check-result.ts";
import { prepares } from "./runs/check-roles.ts";
import { PURPOSES, type Purpose } from "./runs/purposes.ts";
import { runAndReport } from "./runs/run-command.ts";
import { ReportFinder } from "./runs/written-reports.ts";
import type { Check } from "./terms.ts";

/** The results of some checks on one tree. When setup fails, that is the only result. */
export interface CheckRun {
  results: CheckResult[];
  /** The checks that failed, and the first of them. */
  failures: CheckResult[];
  failure?: CheckResult;
  /** Whether they all ran in a checkout that was set up on this exact tree. */
  isFresh: boolean;
  /** What the checks did to tracked files. */
  edits?: TrackedEdits;
}

/** Somewhere that a tree can be put, so that checks run on it. */
export interface Place {
  /** The lowest grade of recorded pass that can replace a run here. */
  grade: Grade;
  /** Puts the tree there, runs the checks, and tidies up. Given the `changed` files, it reads the checks' own edits. */
  run(
    tree: string,
    runChecks: (git: Git, grade: Grade) => Promise<CheckResult[]>,
    changed?: string[],
  ): Promise<Pick<CheckRun, "results" | "edits">>;
  /** The same place after a new setup, if it may now contain what setup built from other sources. */
  withoutOldBuild?(): CheckRunner | undefined;
}

/** A check that has a `result` already does not need to run. */
type PlannedCheck = Check & { result?: CheckResult };

/** Answers whether checks pass on a tree: from the records where it can, and otherwise by running them in its place. */
export class CheckRunner {
  constructor(
    private readonly checker: Checker,
    private readonly place: Place,
  ) {}

  /** A result on record, from any place. */
  known(tree: string, command: string): CheckResult | undefined {
    const { records } = this.checker.setup;
    return records.pass(tree, command) ?? records.lastFailure(tree, command);
  }

  /** Given the files that the work `changed`, it also reads their coverage and the checks' own edits. */
  async run(tree: string, checks: Check[], purpose: Purpose, changed?: string[]): Promise<CheckRun> {
    const plan = this.planFor(tree, checks, purpose);
    const known = plan.map(({ result }) => result);
    const { results, edits } = known.every((result) => result !== undefined)
      ? { results: known, edits: undefined }
      : await this.place.run(tree, (git, grade) => this.runEach(git, tree, grade, plan, purpose, changed), changed);
    const [failures, isFresh] = [results.filter(({ ok }) => !ok), results.every(({ grade }) => grade === "cold")];
    const afresh = PURPOSES[purpose].doubtsOldBuild && !failures[0] && !isFresh && this.place.withoutOldBuild?.();
    return afresh ? afresh.run(tree, checks, purpose) : { results, failures, failure: failures[0], isFresh, edits };
  }

  async runOnCommit(commit: string, checks: Check[], purpose: Purpose): Promise<CheckRun> {
    return this.run(await treeOf(this.checker.workspace.git, commit), checks, purpose);
  }

  private planFor(tree: string, checks: Check[], purpose: Purpose): PlannedCheck[] {
    const { reuses, goesOnAfterFailure } = PURPOSES[purpose];
    const { records } = this.checker.setup;
    const lookUp = (command: string): CheckResult | undefined => {
      const failure = records.lastFailure(tree, command);
      if (failure) return failure.timedOut || reuses === "anything" ? failure : undefined;
      return records.pass(tree, command, this.place.grade);
    };
    const all = checks.map((check) => ({ ...check, result: reuses === "nothing" ? undefined : lookUp(check.command) }));
    const endsAt = goesOnAfterFailure ? -1 : all.findIndex(({ result }) => result?.ok === false);
    const needed = endsAt < 0 ? all : all.slice(0, endsAt + 1);
    // What an earlier check builds is gone by now, so it runs again for those after it.
    const lastToRun = needed.findLastIndex(({ result }) => !result);
    return needed.map((check, index) =>
      check.result?.ok && index < lastToRun && prepares(check.result) ? { ...check, result: undefined } : check,
    );
  }

  private async runEach(
    git: Git,
    tree: string,
    grade: Grade,
    plan: PlannedCheck[],
    purpose: Purpose,
    changed: string[] = [],
  ): Promise<CheckResult[]> {
    const { workspace, setup, terms, shared, options } = this.checker;
    const { progress = shared.parts.progress, guard = (check) => workspace.shells.guard.during(check) } = options;
    const { directory } = terms;
    const { label, goesOnAfterFailure } = PURPOSES[purpose];
    const reports = new ReportFinder(git, changed, directory);
    const results: CheckResult[] = [];
    // The shells stay open to the end, since a check may start a server for the next check.
    const shells = new Map<string, Shell>();
    const run = async ({ command, granted }: Check): Promise<CheckResult> => {
      const shell =
        shells.get(granted.join()) ?? workspace.shells.open(git, granted, { forProof: grade !== "worktree" });
      shells.set(granted.join(), shell);
      const step = { kind: "check", command, purpose: label, directory, readReports: () => reports.read() } as const;
      const result = { ...(await guard(() => runAndReport({ ...shared.parts, progress }, shell, step))), grade };
      if (isWorthRecording(result, purpose)) setup.records.add(tree, result);
      return result;
    };
    try {
      for (const check of plan)
        if (goesOnAfterFailure || results.every(({ ok }) => ok)) results.push(check.result ?? (await run(check)));
    } finally {
      for (const shell of shells.values()) await shell.close();
    }
    return results;
  }
}

function isWorthRecording({ ok, grade }: CheckResult, purpose: Purpose): boolean {
  // Checks that run ahead of a landing run in parallel, and may time out for that alone. The landing tries again.
  if (purpose === "ahead") return ok;
  // An experiment with the worker's own installs must not overrule the clean checkout.
  return grade !== "worktree" || (purpose !== "comparison" && purpose !== "blame");
}
