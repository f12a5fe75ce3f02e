import { ScratchCopy, type Workspace, type Worktree } from "../workspace/index.ts";
import type { CleanCheckout } from "./clean-checkout.ts";
import type { Progress } from "./runs/run-command.ts";
import type { Setup } from "./setup.ts";
import type { SharedChecks } from "./shared-checks.ts";
import { type Check, commandsOf, type Terms } from "./terms.ts";

/** A commit on which these checks passed, in this order. A copy of it on other commits is another matter. */
export interface PassingCommit {
  commit: string;
  checks: string[];
  isClean: boolean;
  /** Whether setup had run on this very tree. */
  isFreshCheckout: boolean;
  /** Of the setup that they ran under. Earlier releases wrote none. */
  recipe?: string;
  task?: string;
}

/** What a caller knows of earlier runs of the checks. */
export interface CheckHistory {
  /** The last finished commit. */
  tip: string;
  /** Oldest first. */
  passingCommits: PassingCommit[];
  /** Those of a green commit's checks that may be run again. */
  checksOf(green: PassingCommit): Check[];
  /** The checks that failed before any work. */
  failingAtStart: string[];
  /** Files that the checks make in any worktree, and that git does not ignore. */
  leftovers: string[];
  /** Whether the last work passed only in its worktree, for want of a clean checkout. */
  neededWorktree: boolean;
}

export interface CheckerOptions {
  /** Who hears of the checks, if not whoever hears of setup. */
  progress?: Progress;
  /** Wraps each check, since tests are code that a model wrote. By default it guards the user's git settings. */
  guard?<T>(check: () => Promise<T>): Promise<T>;
  /** The worktree that has the work staged, and so can stand in where no clean checkout works. */
  worktree?: Worktree;
  /** Work that needs a new setup would only spoil a warm checkout, which another task may want. */
  needsNewCheckout?: boolean;
}

/** One caller's use of the checks: its terms, and a clean checkout that it holds from the first use to `close`. */
export class Checker {
  readonly workspace: Workspace;
  readonly setup: Setup;
  /** Where the checks count. It follows what `checkWork` finds. */
  place: "clean" | "worktree";
  private held?: CleanCheckout;

  constructor(
    readonly shared: SharedChecks,
    readonly terms: Terms,
    readonly history: () => CheckHistory,
    readonly options: CheckerOptions = {},
  ) {
    this.workspace = shared.parts.workspace;
    this.setup = shared.setupFor(terms);
    this.place = this.needsWorktree || history().neededWorktree ? "worktree" : "clean";
  }

  /** Whether a clean checkout is known to be of no use. */
  get needsWorktree(): boolean {
    return this.terms.proof === "off" || this.setup.obstacle !== undefined;
  }

  get usesCleanCheckout(): boolean {
    return this.place === "clean" && !this.needsWorktree;
  }

  get checkout(): CleanCheckout {
    this.held ??= (!this.options.needsNewCheckout && this.shared.idle.pop()) || this.shared.newCheckout();
    return this.held;
  }

  /** Under the same terms, with a clean checkout of its own. */
  another(options: CheckerOptions): Checker {
    return new Checker(this.shared, this.terms, this.history, options);
  }

  lastGreen(command: string): PassingCommit | undefined {
    return this.history().passingCommits.findLast(({ checks }) => checks.includes(command));
  }

  /** Starts setup in the background, so that it is over when the first change comes. */
  warm(base: string): void {
    if (commandsOf(this.terms).length > 0 && !this.needsWorktree) this.checkout.warm(this.setup, base);
  }

  /** The clean checkout's folder, with this tree set up in it. Undefined where no clean checkout works. */
  async cleanFolderWith(base: string, tree: string): Promise<string | undefined> {
    const works = this.usesCleanCheckout && !(await this.checkout.load(this.setup, base, tree));
    return works ? this.checkout.files.git.folder : undefined;
  }

  /** Lends a folder that holds this tree and what setup installs, and that no worker is in. */
  async withFolder<T>(base: string, tree: string, use: (folder: string) => Promise<T>): Promise<T> {
    const clean = await this.cleanFolderWith(base, tree);
    if (clean) return use(clean);
    const worktree = this.options.worktree ?? (await this.workspace.main());
    return ScratchCopy.withInstallsOf(this.workspace, worktree, base, tree, ({ folder }) => use(folder));
  }

  /** Lets others have the clean checkout. A later run takes one again. */
  close(): void {
    if (this.held) this.shared.idle.push(this.held);
    this.held = undefined;
  }
}
