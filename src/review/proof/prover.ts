import { join } from "node:path";
import type { Scope } from "../../crew/roles.ts";
import { enter } from "../../crew/roles.ts";
import { asSetupLeft } from "../../git/checkouts/worktrees.ts";
import { pathsChanged } from "../../git/history/commits.ts";
import type { Edits } from "../../git/trees.ts";
import { stageEdits } from "../../git/trees.ts";
import type { SessionState } from "../../journal/fold/state.ts";
import { isDue } from "../../journal/fold/state.ts";
import { removeTree } from "../../support/files.ts";
import { isUnder } from "../../workspace/staging/stage.ts";
import type { Site } from "../../workspace/workspace.ts";
import type { Setup } from "../work/setup.ts";
import type { TaskWork } from "../work/task-work.ts";
import { workOf } from "../work/task-work.ts";
import type { ProofCheckout, ProofCheckouts } from "./checkout.ts";
import type { CheckResult, Step } from "./checks.ts";
import { firstRed, runStep } from "./checks.ts";

export interface ProverParts {
  scope: Pick<Scope, "config" | "budget" | "record" | "guard">;
  site: Site;
  state: SessionState;
  setup: Setup;
  checkouts: Pick<ProofCheckouts, "obstacle">;
  checkout: ProofCheckout;
  work: TaskWork;
  /** The variables that the task requires. */
  granted: string[];
}

/** Whether the last task that had checks passed them only in its worker's worktree. */
export function fellBackLast({ completed }: SessionState): boolean {
  return (
    completed.findLast(({ proved }) => proved && proved.proof.checks !== "none")?.proved?.proof.checks === "worktree"
  );
}

export interface Ran {
  /** Up to the first that is red. */
  results: CheckResult[];
  red?: CheckResult;
  /** What the commands did to tracked files. */
  edits: Edits;
}

/** Runs commands on a task's staged work, or on variants of it. */
export class Prover {
  /** Where the work's checks count. */
  place: "clean" | "worktree";
  /** Whether they last passed in a checkout that was made and set up for that very tree. */
  provedCold = false;
  private foreseen?: { tree: string; cold: boolean; results: CheckResult[] };

  constructor(readonly parts: ProverParts) {
    this.place = parts.scope.config.settings.proof === "off" || this.didLastTaskFallBack ? "worktree" : "clean";
  }

  /** Whether this task's commit would finish the session. */
  get isLast(): boolean {
    const { state, work } = this.parts;
    return state.listed.every((task) => task === work.progress || !isDue(state, task));
  }

  /** If so, the base is known not to pass on a clean checkout. */
  get didLastTaskFallBack(): boolean {
    return fellBackLast(this.parts.state);
  }

  /** The last task is proved cold, so warming would be wasted on it. */
  warm(): void {
    const { scope, checkouts, checkout, work } = this.parts;
    if (scope.config.settings.proof !== "off" && !checkouts.obstacle && !this.isLast)
      checkout.warm(workOf(work.progress).base);
  }

  /** Puts a tree into the clean checkout. Returns the setup command that failed, if one did. */
  load(tree: string, cold = false): Promise<CheckResult | undefined> {
    return this.parts.checkout.load(workOf(this.parts.work.progress).base, tree, cold);
  }

  /** In the clean checkout, on the tree that was loaded. */
  async runClean(commands: string[], purpose?: Step["purpose"], granted?: string[]): Promise<Ran> {
    const { files } = this.parts.checkout;
    const results = await this.runIn(files, commands, purpose, granted);
    return { results, red: firstRed(results), edits: await files.edits() };
  }

  /** In the worker's worktree, which is left as it was staged but for what git ignores. */
  async runInWorktree(commands: string[], purpose?: Step["purpose"], granted?: string[]): Promise<Ran> {
    const { worktree } = this.parts.work;
    const [staged, before, bySetup] = [
      await worktree.stagedTree(),
      new Set(await worktree.untracked()),
      asSetupLeft(worktree.folder),
    ];
    const results = await this.runIn(worktree, commands, purpose, granted).finally(async () => {
      for (const path of await worktree.untracked()) if (!before.has(path)) removeTree(join(worktree.folder, path));
    });
    const edits = await stageEdits(worktree.git, staged, bySetup);
    await worktree.takeFrom(staged, edits.paths);
    return { results, red: firstRed(results), edits };
  }

  /** Runs checks, up to the first that is red, on a tree that the work may come to equal. */
  async foresee(tree: string, checks: { command: string; granted: string[] }[], cold: boolean): Promise<void> {
    this.foreseen = undefined;
    if (checks.length === 0 || this.place !== "clean" || this.parts.checkouts.obstacle || (await this.load(tree, cold)))
      return;
    const results: CheckResult[] = [];
    for (const { command, granted } of checks) {
      results.push(...(await this.runIn(this.parts.checkout.files, [command], undefined, granted)));
      if (firstRed(results)) break;
    }
    this.foreseen = { tree, cold, results };
  }

  /** For a new case, which deserves a new run. */
  forget(): void {
    this.foreseen = undefined;
  }

  /** What was foreseen, if that was on this very tree but for the task file's ticks, and cold if it must be. */
  async foreseenFor(tree: string): Promise<CheckResult[]> {
    const { foreseen } = this;
    const { site } = this.parts;
    if (!foreseen || (this.isLast && !foreseen.cold)) return [];
    const differing = await pathsChanged(site.git, foreseen.tree, tree);
    return differing?.every((path) => isUnder(site.guarded.taskFile, path)) ? foreseen.results : [];
  }

  /** The folder that holds the work with all that its checks need. */
  async folderWith(tree: string): Promise<string> {
    const { checkout, work, checkouts } = this.parts;
    const isClean = this.place === "clean" && !checkouts.obstacle && !(await this.load(tree));
    return isClean ? checkout.files.folder : work.worktree.folder;
  }

  private async runIn(
    place: { folder: string },
    commands: string[],
    purpose: Step["purpose"],
    granted = this.parts.granted,
  ): Promise<CheckResult[]> {
    const { scope, site } = this.parts;
    const shell = site.shells.open(place, granted);
    const results: CheckResult[] = [];
    try {
      for (const command of commands) {
        enter(scope, "check");
        // The tests are the worker's code too.
        results.push(await scope.guard(() => runStep(scope, shell, command, { kind: "check", purpose })));
        if (firstRed(results)) break;
      }
    } finally {
      await shell.close();
    }
    return results;
  }
}
