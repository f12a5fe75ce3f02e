import { randomUUID } from "node:crypto";
import { existsSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import {
  addDetachedWorktree,
  checkOutSubmodules,
  findOwnGitDir,
  Git,
  type GitSettings,
  readGitSettings,
  tryCommitting,
} from "../git/index.ts";
import { type PathsIntoCheckout, trustedEnvironment } from "../shell/index.ts";
import {
  homeFolder,
  isUnder,
  Mutex,
  movedAsideIn,
  namesIn,
  readIfPresent,
  SECOND,
  type Secrets,
} from "../support/index.ts";
import { CheckoutWatch } from "./commands/checkout-watch.ts";
import { pathsIntoCheckout, Shells, type ShellsOptions } from "./commands/shells.ts";
import { copyIntoWorktree } from "./copied-files.ts";
import { type SessionPaths, SideWorktrees } from "./side-worktrees.ts";
import type { GuardedPaths } from "./staging/stage.ts";
import { Worktree } from "./worktree.ts";
import { removeWorktreeAndNotes } from "./worktree-notes.ts";

export interface WorkspaceOptions extends ShellsOptions {
  session: SessionPaths;
  guarded: GuardedPaths;
  /** The commit at which the session's branch is recreated if it has been deleted. */
  tip(): string;
  /** Keeps the detached worktrees out of `git worktree list`, for those that outlast the process. */
  isUnlisted?: boolean;
}

/** A session's worktrees. */
export class Workspace {
  readonly git: Git;
  readonly secrets: Secrets;
  readonly guarded: GuardedPaths;
  readonly shells: Shells;
  readonly sideWorktrees: SideWorktrees;
  readonly checkoutWatch: CheckoutWatch;
  private mainWorktree?: Promise<Worktree>;
  private readonly branchLock = new Mutex();
  /** Git cannot add one worktree while another is half made. */
  private readonly worktreeListLock = new Mutex();

  private constructor(
    private readonly options: WorkspaceOptions,
    private gitSettings: GitSettings,
    checkoutPaths: PathsIntoCheckout,
  ) {
    this.git = new Git(options.repository.root, { ...trustedEnvironment(options.config.env), ...gitSettings.asUser });
    this.guarded = options.guarded;
    this.secrets = options.config.secrets;
    this.shells = new Shells(options, gitSettings.identity, checkoutPaths);
    const { repository, session } = options;
    this.checkoutWatch = new CheckoutWatch(this.git, repository.gitDir);
    const { slots } = this.shells;
    this.sideWorktrees = new SideWorktrees(this.git, repository.gitDir, session, this.worktreeListLock, slots);
  }

  static async open(options: WorkspaceOptions): Promise<Workspace> {
    const { config, repository } = options;
    const [gitSettings, checkoutPaths] = await Promise.all([
      readGitSettings(repository, trustedEnvironment(config.env)),
      pathsIntoCheckout(repository, config),
    ]);
    return new Workspace(options, gitSettings, checkoutPaths);
  }

  get signs(): boolean {
    return this.gitSettings.signs;
  }

  /** Throws if git would refuse the tasks' commits. */
  tryCommitting(): Promise<void> {
    const { config, signal } = this.options;
    return tryCommitting(this.git, this.gitSettings, {
      signal,
      timeoutMs: config.settings.commandTimeoutSeconds * SECOND,
    });
  }

  /** Other users' files that were moved out of the way. */
  get unremovable(): string[] {
    return movedAsideIn(this.options.session.path());
  }

  /** Setup may install hooks. A worker's later changes to git's settings are not read. */
  async rereadGitSettings(): Promise<void> {
    this.gitSettings = await readGitSettings(this.options.repository, trustedEnvironment(this.options.config.env));
  }

  hooksFolder({ folder, gitDir }: Worktree): string {
    const hooksPath = this.shells.sandboxGitDir({ folder })?.hooksPath ?? this.gitSettings.hooksPath;
    const configured = hooksPath?.replace(/^~(?=\/)/, homeFolder());
    if (!configured) return join(gitDir, "hooks");
    // Husky's folder is generated and ignored, so a worktree has none until its setup installs one.
    return resolve(existsSync(resolve(folder, configured)) ? folder : this.options.repository.root, configured);
  }

  main(): Promise<Worktree> {
    if (this.mainWorktree) return this.mainWorktree;
    const { repository, session, tip } = this.options;
    const place = { git: this.git, gitDir: repository.gitDir, folder: session.worktree, branch: session.branch };
    const start = tip();
    this.mainWorktree = this.worktreeListLock.runExclusive(() => Worktree.open(place, start));
    return this.mainWorktree;
  }

  /** A new worktree on no branch, in place of any of that name. */
  async addDetached(name: string, start: string): Promise<Git> {
    const { repository, session, isUnlisted } = this.options;
    const folder = session.path("detached", name);
    await this.discardDetached(name);
    return this.worktreeListLock.runExclusive(() =>
      addDetachedWorktree(this.git, repository.gitDir, folder, start, isUnlisted),
    );
  }

  /** A detached worktree that an earlier process added, if it is still there. */
  findDetached(name: string): Git | undefined {
    const folder = this.options.session.path("detached", name);
    const own = existsSync(folder) && findOwnGitDir(this.options.repository.gitDir, folder);
    return own ? this.git.inWorktree(realpathSync(folder), own) : undefined;
  }

  discardDetached(name: string): Promise<void> {
    const { repository, session } = this.options;
    return this.worktreeListLock.runExclusive(async () =>
      removeWorktreeAndNotes(repository.gitDir, session.path("detached", name)),
    );
  }

  /** Removes the detached worktrees that a crash left. */
  async discardAllDetached(): Promise<void> {
    for (const name of namesIn(this.options.session.path("detached"))) await this.discardDetached(name);
  }

  /** Runs `work` in a temporary detached worktree. */
  async inScratchWorktree<T>(start: string, work: (git: Git) => Promise<T>): Promise<T> {
    const name = `scratch-${randomUUID().slice(0, 8)}`;
    return work(await this.addDetached(name, start)).finally(() => this.discardDetached(name));
  }

  /** Anything that moves the session's branch must run inside this. */
  withBranchLock<T>(work: () => Promise<T>): Promise<T> {
    return this.branchLock.runExclusive(work);
  }

  /** Checks out submodules and adds the `copy` files. Returns warnings. */
  async addSubmodulesAndCopies(worktree: Pick<Worktree, "git" | "folder">): Promise<string[]> {
    await checkOutSubmodules(this.git, worktree.git, this.options.signal);
    return copyIntoWorktree(this.options.repository.root, worktree, this.guarded.copied);
  }

  /** A file as a commit has it, or as it was copied. `commit` is called last, since most such files do not exist. */
  async readCommitted(worktree: Worktree, path: string, commit: () => Promise<string>): Promise<string | undefined> {
    const { root } = this.options.repository;
    if (![worktree.folder, root].some((folder) => existsSync(join(folder, path)))) return undefined;
    if (this.guarded.copied.some((copied) => isUnder(copied, path))) return readIfPresent(join(root, path));
    return worktree.git.fileAt(await commit(), path);
  }
}
