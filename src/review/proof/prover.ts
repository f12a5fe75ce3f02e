import { join } from "node:path";
import { enterStage } from "../../crew/index.ts";
import { pathsChanged, stageEdits, type TrackedEdits } from "../../git/index.ts";
import { isDue, type SessionState } from "../../journal/index.ts";
import { isUnder, removeTree } from "../../support/index.ts";
import { rewrittenBySetup } from "../../workspace/index.ts";
import type { ReviewContext } from "../review-context.ts";
import { workOf } from "../work/task-work.ts";
import { type CheckResult, type CommandPurpose, firstRed, runAndRecord } from "./runs/checks.ts";

/** Whether the last task that had checks passed them only in its worker's worktree. */
export function lastProvedInWorktree({ completed }: SessionState): boolean {
  return (
    completed.findLast(({ proved }) => proved && proved.proof.checks !== "none")?.proved?.proof.checks === "worktree"
  );
}

export interface CheckRun {
  /** Up to the first that is red. */
  results: CheckResult[];
  red?: CheckResult;
  /** What the commands did to tracked files. */
  edits: TrackedEdits;
}

/** Runs commands on a task's staged work, or on variants of it. */
export class Prover {
  /** Where the work's checks count. */
  place: "clean" | "worktree";
  /** Whether they last passed in a checkout that was made and set up for that very tree. */
  provedCold = false;
  private checkedAhead?: { tree: string; cold: boolean; results: CheckResult[] };

  constructor(private readonly context: ReviewContext) {
    this.place = context.config.settings.proof === "off" || this.didLastTaskFallBack ? "worktree" : "clean";
  }

  /** Whether this task's commit would finish the session. */
  get isLast(): boolean {
    const { state, work } = this.context;
    return state.listed.every((task) => task === work.progress || !isDue(state, task));
  }

  /** If so, the base is known not to pass on a clean checkout. */
  get didLastTaskFallBack(): boolean {
    return lastProvedInWorktree(this.context.state);
  }

  /** The last task is proved cold, so warming would be wasted on it. */
  warm(): void {
    const { scope, checkouts, checkout, work } = this.context;
    if (scope.config.settings.proof !== "off" && !checkouts.obstacle && !this.isLast)
      checkout.warm(workOf(work.progress).base);
  }

  /** Puts a tree into the clean checkout. Returns the setup command that failed, if one did. */
  load(tree: string, cold = false): Promise<CheckResult | undefined> {
    return this.context.checkout.load(workOf(this.context.work.progress).base, tree, cold);
  }

  /** In the clean checkout, on the tree that was loaded. */
  async runClean(commands: string[], purpose?: CommandPurpose["purpose"], granted?: string[]): Promise<CheckRun> {
    const { files } = this.context.checkout;
    const results = await this.runIn(files, commands, purpose, granted);
    return { results, red: firstRed(results), edits: await files.edits() };
  }

  /** In the worker's worktree, which is left as it was staged but for what git ignores. */
  async runInWorktree(commands: string[], purpose?: CommandPurpose["purpose"], granted?: string[]): Promise<CheckRun> {
    const { worktree } = this.context.work;
    const [staged, before, bySetup] = [
      await worktree.stagedTree(),
      new Set(await worktree.untracked()),
      rewrittenBySetup(worktree.folder),
    ];
    const results = await this.runIn(worktree, commands, purpose, granted).finally(async () => {
      for (const path of await worktree.untracked()) if (!before.has(path)) removeTree(join(worktree.folder, path));
    });
    const edits = await stageEdits(worktree.git, staged, bySetup);
    await worktree.restorePaths(staged, edits.paths);
    return { results, red: firstRed(results), edits };
  }

  /** Runs checks, up to the first that is red, on a tree that the work may come to equal. */
  async checkAhead(tree: string, checks: { command: string; granted: string[] }[], cold: boolean): Promise<void> {
    this.checkedAhead = undefined;
    if (
      checks.length === 0 ||
      this.place !== "clean" ||
      this.context.checkouts.obstacle ||
      (await this.load(tree, cold))
    )
      return;
    const results: CheckResult[] = [];
    for (const { command, granted } of checks) {
      results.push(...(await this.runIn(this.context.checkout.files, [command], undefined, granted)));
      if (firstRed(results)) break;
    }
    this.checkedAhead = { tree, cold, results };
  }

  /** For a new case, which deserves a new run. */
  forget(): void {
    this.checkedAhead = undefined;
  }

  /** The results of the check ahead, if that was on this very tree but for the task file's ticks, and cold if it must be. */
  async checkedAheadFor(tree: string): Promise<CheckResult[]> {
    const { checkedAhead } = this;
    const { workspace } = this.context;
    if (!checkedAhead || (this.isLast && !checkedAhead.cold)) return [];
    const differing = await pathsChanged(workspace.git, checkedAhead.tree, tree);
    return differing?.every((path) => isUnder(workspace.guarded.taskFile, path)) ? checkedAhead.results : [];
  }

  /** The folder that holds the work with all that its checks need. */
  async folderWith(tree: string): Promise<string> {
    const { checkout, work, checkouts } = this.context;
    const isClean = this.place === "clean" && !checkouts.obstacle && !(await this.load(tree));
    return isClean ? checkout.files.folder : work.worktree.folder;
  }

  private async runIn(
    place: { folder: string },
    commands: string[],
    purpose: CommandPurpose["purpose"],
    granted = this.context.task.requires.env,
  ): Promise<CheckResult[]> {
    const { scope, workspace } = this.context;
    const shell = workspace.shells.open(place, granted);
    const results: CheckResult[] = [];
    try {
      for (const command of commands) {
        enterStage(scope, "check");
        // The tests are the worker's code too.
        results.push(await scope.guard(() => runAndRecord(scope, shell, command, { kind: "check", purpose })));
        if (firstRed(results)) break;
      }
    } finally {
      await shell.close();
    }
    return results;
  }
}
