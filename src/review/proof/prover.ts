import type { Config } from "../../config/index.ts";
import { type Git, pathsChanged, type TrackedEdits } from "../../git/index.ts";
import type { SessionState } from "../../journal/index.ts";
import type { Shell } from "../../shell/index.ts";
import { removeTree } from "../../support/index.ts";
import { rewrittenBySetup, stageCheckEdits, type Workspace, type Worktree } from "../../workspace/index.ts";
import type { Setup } from "../work/setup.ts";
import { prepares } from "./runs/check-roles.ts";
import type { CheckoutLoan, ProofCheckouts } from "./runs/checkout.ts";
import { type CheckResult, type CommandPurpose, firstRed } from "./runs/checks.ts";
import type { Grade, ProofRecords, RecordedResult } from "./runs/records.ts";
import { ReportFinder } from "./runs/written-reports.ts";

export interface ProverParts {
  config: Config;
  state: SessionState;
  workspace: Workspace;
  records: ProofRecords;
  setup: Pick<Setup, "directory">;
  checkouts: Pick<ProofCheckouts, "areUseless">;
  loan: CheckoutLoan;
  /** What the clean checkout's HEAD is to be. */
  base(): string;
  /** Runs one check for whoever is asking, and records it. */
  runCheck(shell: Shell, command: string, step: CommandPurpose): Promise<CheckResult>;
}

export interface Check {
  command: string;
  /** The variables that its task requires. */
  granted: string[];
}

export interface ProofOptions {
  cold?: boolean;
  /** Starts from a checkout that was set up at this commit. */
  setUpAt?: string;
  /** Runs them there, and not in the clean checkout. It must hold the tree, but for the task file's ticks. */
  worktree?: Worktree;
  purpose?: CommandPurpose["purpose"];
  /** Which recorded results are taken for an answer. By default, green ones and timeouts. */
  reuse?: "any" | "none";
  /** Goes on after a red check. */
  all?: boolean;
  /** The files that the task changed. With these, coverage and the checks' own edits are read. */
  own?: string[];
}

export interface CheckRun {
  results: CheckResult[];
  red?: CheckResult;
  /** When `red` is a setup command, no check has run. */
  setupFailed?: boolean;
  cold: boolean;
  /** What the checks did to tracked files. */
  edits?: TrackedEdits;
}

/** Answers whether checks pass on a tree: from the records where it can, and otherwise by running them. */
export class Prover {
  constructor(private readonly parts: ProverParts) {}

  /** Whether a clean checkout is of no use in this run, so that checks count in a worktree. */
  get needsWorktree(): boolean {
    return this.parts.checkouts.areUseless;
  }

  /** Puts a tree into the clean checkout. Returns the setup command that failed, if one did. */
  load(tree: string, cold = false): Promise<CheckResult | undefined> {
    return this.parts.loan.checkout.load(this.parts.base(), tree, cold);
  }

  async run(tree: string, checks: Check[], options: ProofOptions = {}): Promise<CheckRun> {
    const known = checks.map(({ command }) => this.lookUp(tree, command, options));
    const endsAt = options.all ? -1 : known.findIndex((result) => result?.ok === false);
    const needed = known.slice(0, endsAt < 0 ? undefined : endsAt + 1);
    if (needed.every((result) => result !== undefined)) return outcomeOf(needed);

    // What an earlier check builds is gone by now, so it runs again for those after it.
    const lastToRun = needed.lastIndexOf(undefined);
    const reused = needed.map((result, index) =>
      result?.ok && index < lastToRun && prepares(result) ? undefined : result,
    );
    const plan = reused.map((result, index) => ({ ...(checks[index] as Check), result }));
    return options.worktree
      ? this.inWorktree(options.worktree, tree, plan, options)
      : this.onClean(tree, plan, options);
  }

  /** Runs checks on a tree that is not the work, in a copy that holds it. */
  async runInCopy(git: Git, tree: string, checks: Check[]): Promise<CheckRun> {
    return outcomeOf(await this.runEach(git, tree, "worktree", checks, { purpose: "without_task" }));
  }

  private lookUp(tree: string, command: string, { cold, worktree, reuse }: ProofOptions): RecordedResult | undefined {
    const { records } = this.parts;
    if (reuse === "none") return undefined;
    const red = records.lastRed(tree, command);
    if (red) return red.timedOut || reuse === "any" ? red : undefined;
    return records.green(tree, command, worktree ? "worktree" : cold ? "cold" : "clean");
  }

  private async onClean(tree: string, plan: PlannedCheck[], options: ProofOptions): Promise<CheckRun> {
    const { workspace, state } = this.parts;
    const { checkout } = this.parts.loan;
    const { setUpAt, cold } = options;
    const failedSetup = (setUpAt && (await this.load(setUpAt, true))) || (await this.load(tree, cold));
    if (failedSetup) return { results: [], red: failedSetup, setupFailed: true, cold: false };
    const { git, folder, fromSetup } = checkout.files;
    const grade = checkout.mayBeStaleFor(tree) ? "clean" : "cold";
    const results = await this.runEach(git, tree, grade, plan, options).finally(() =>
      removeTree(workspace.shells.proofCaches(folder)),
    );
    const notTheirs = [...fromSetup.rewritten, ...fromSetup.made, ...state.leftovers];
    const before = options.own && { tree, own: options.own, notTheirs };
    const edits = before && (await stageCheckEdits(git, before, haveMadeFiles(results)));
    return { ...outcomeOf(results), edits };
  }

  /** The worktree is left as it was staged, but for what git ignores. */
  private async inWorktree(
    worktree: Worktree,
    tree: string,
    plan: PlannedCheck[],
    options: ProofOptions,
  ): Promise<CheckRun> {
    const { git, folder } = worktree;
    const [staged, untracked] = [await worktree.stagedTree(), await worktree.untracked()];
    const notTheirs = [...rewrittenBySetup(folder), ...untracked, ...this.parts.state.leftovers];
    const ticked = staged === tree ? [] : ((await pathsChanged(git, staged, tree)) ?? []);
    await worktree.restorePaths(tree, ticked);
    let edits: TrackedEdits | undefined;
    try {
      const results = await this.runEach(git, tree, "worktree", plan, options);
      edits = await stageCheckEdits(git, { tree, own: options.own ?? [], notTheirs }, haveMadeFiles(results));
      return { ...outcomeOf(results), edits };
    } finally {
      await worktree.restorePaths(staged, [...ticked, ...(edits?.paths ?? [])]);
      await worktree.removeUntrackedBut(untracked);
    }
  }

  private async runEach(
    git: Git,
    tree: string,
    grade: Grade,
    plan: PlannedCheck[],
    { purpose, all, own = [] }: ProofOptions,
  ): Promise<RecordedResult[]> {
    const { workspace, records, runCheck } = this.parts;
    const { directory } = this.parts.setup;
    const reports = new ReportFinder(git, own, directory);
    const results: RecordedResult[] = [];
    // They stay open to the end, since a check may start a server for the next.
    const shells = new Map<string, Shell>();
    const run = async ({ command, granted }: Check): Promise<RecordedResult> => {
      const shell =
        shells.get(granted.join()) ?? workspace.shells.open(git, granted, { forProof: grade !== "worktree" });
      shells.set(granted.join(), shell);
      const step = { kind: "check", purpose, directory, readReports: () => reports.read() } as const;
      const result = { ...(await runCheck(shell, command, step)), grade };
      if (isWorthRecording(result, purpose)) records.add(tree, result);
      return result;
    };
    try {
      for (const check of plan) if (all || !firstRed(results)) results.push(check.result ?? (await run(check)));
    } finally {
      for (const shell of shells.values()) await shell.close();
    }
    return results;
  }
}

/** With a result, it need not run. */
type PlannedCheck = Check & { result?: RecordedResult };

function haveMadeFiles(results: CheckResult[]): boolean {
  return results.some(({ madeFiles }) => madeFiles);
}

function isWorthRecording({ ok, grade }: RecordedResult, purpose: ProofOptions["purpose"]): boolean {
  // Checks ahead run side by side, so one may time out for that alone. The landing tries it again.
  if (purpose === "ahead") return ok;
  // An experiment with the worker's own installs must not overrule the clean checkout.
  return grade !== "worktree" || (purpose !== "comparison" && purpose !== "without_task");
}

function outcomeOf(results: RecordedResult[]): CheckRun {
  return { results, red: firstRed(results), cold: results.every(({ grade }) => grade === "cold") };
}

/** Whether the last task that had checks passed them only in its worker's worktree, for want of a clean checkout. */
export function lastProvedInWorktree({ completed }: SessionState): boolean {
  const last = completed.findLast(({ proved }) => proved && proved.proof.checks !== "none");
  return Boolean(last?.proved?.findings.some(({ kind }) => kind === "not_proved_clean"));
}
