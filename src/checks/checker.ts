import { ScratchCopy, type Workspace, type Worktree } from "../workspace/index.ts";
import type { CleanCheckout } from "./clean-checkout.ts";
import type { Progress } from "./runs/run-command.ts";
import type { Setup } from "./setup.ts";
import type { SharedChecks } from "./shared-checks.ts";
import { type Check, commandsOf, type Terms } from "./terms.ts";

/** A commit on which these checks passed, in this order. That says nothing about a rebased copy of the commit. */
export interface PassingCommit {
  commit: string;
  checks: string[];
  isClean: boolean;
  /** Whether setup had run on this exact tree. */
  isFreshCheckout: boolean;
  /** The digest of the setup that the checks ran under. Earlier releases did not record it. */
  recipe?: string;
  task?: string;
}

/** What a caller knows of earlier runs of the checks. */
export interface CheckHistory {
  /** The last finished commit. */
  tip: string;
  /** Oldest first. */
  passingCommits: PassingCommit[];
  /** The checks of a passing commit that may be run again. */
  checksOf(passing: PassingCommit): Check[];
  /** The checks that failed before any work. */
  failingAtStart: string[];
  /** Files that the checks make in any worktree, and that git does not ignore. */
  leftovers: string[];
  /** Whether the last work passed only in its worktree, because no clean checkout worked. */
  neededWorktree: boolean;
}

export interface CheckerOptions {
  /** Receives the checks' progress. By default it goes to the same callback as setup's. */
  progress?: Progress;
  /** Wraps each check, since tests are code that a model wrote. By default it guards the user's git settings. */
  guard?<T>(check: () => Promise<T>): Promise<T>;
  /** The worktree that has the work staged. The checks run there if no clean checkout works. */
  worktree?: Worktree;
  /** For work that needs a new setup, which would wipe a ready checkout that another task could have used. */
  needsNewCheckout?: boolean;
}

/** One caller's use of the checks: its terms, and a clean checkout that is reserved from first use until `close`. */
export class Checker {
  readonly workspace: Workspace;
  readonly setup: Setup;
  /** The place whose results count. `checkWork` updates it. */
  place: "clean" | "worktree";
  private reserved?: CleanCheckout;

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
    this.reserved ??= (!this.options.needsNewCheckout && this.shared.idle.pop()) || this.shared.newCheckout();
    return this.reserved;
  }

  /** A checker with the same terms and a clean checkout of its own. */
  another(options: CheckerOptions): Checker {
    return new Checker(this.shared, this.terms, this.history, options);
  }

  lastPassingCommit(command: string): PassingCommit | undefined {
    return this.history().passingCommits.findLast(({ checks }) => checks.includes(command));
  }

  /** Starts setup in the background, so that it has finished when the first change arrives. */
  warm(base: string): void {
    if (commandsOf(this.terms).length > 0 && !this.needsWorktree) this.checkout.warm(this.setup, base);
  }

  /** The clean checkout's folder, with this tree set up in it. Undefined where no clean checkout works. */
  async cleanFolderWith(base: string, tree: string): Promise<string | undefined> {
    const works = this.usesCleanCheckout && !(await this.checkout.load(this.setup, base, tree));
    return works ? this.checkout.files.git.folder : undefined;
  }

  /** Calls `use` with a folder that contains this tree and what setup installs, and that no worker is using. */
  async withFolder<T>(base: string, tree: string, use: (folder: string) => Promise<T>): Promise<T> {
    const clean = await this.cleanFolderWith(base, tree);
    if (clean) return use(clean);
    const worktree = this.options.worktree ?? (await this.workspace.main());
    return ScratchCopy.withInstallsOf(this.workspace, worktree, base, tree, ({ folder }) => use(folder));
  }

  /** Releases the clean checkout for other checkers. A later run reserves one again. */
  close(): void {
    if (this.reserved) this.shared.idle.push(this.reserved);
    this.reserved = undefined;
  }
}
