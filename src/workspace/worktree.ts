import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { forgetUnfinished, mendFiles } from "../git/checkouts/repair.ts";
import type { Place, Progress } from "../git/checkouts/worktrees.ts";
import {
  addWorktree,
  adopt,
  asSetupLeft,
  canonical,
  checkOut,
  findOwnGitDir,
  progressFile,
  readProgress,
  removeWorktree,
} from "../git/checkouts/worktrees.ts";
import { followLock } from "../git/features/git-crypt.ts";
import { widenBetween } from "../git/features/sparse.ts";
import { finishMove, withSubmodulesFollowing } from "../git/features/submodules.ts";
import type { GitOptions } from "../git/git.ts";
import { type Git, literalPath } from "../git/git.ts";
import { pathsChanged } from "../git/history/commits.ts";
import { namesIn, readIfPresent, replaceFile } from "../support/files.ts";
import { removeStrays } from "./clean/clean-checkout.ts";

export interface CommitOptions extends GitOptions {
  /** Edited files to commit beside what is staged. */
  including?: string[];
  unsigned?: boolean;
}

/** A worktree of Tilth's own, on a branch of Tilth's own. */
export class Worktree {
  readonly git: Git;
  readonly ref: string;

  private constructor(
    private readonly place: Place,
    readonly folder: string,
    readonly ownGitDir: string,
    readonly gitDir: string = place.gitDir,
  ) {
    this.git = place.git.inWorktree(folder, ownGitDir);
    this.ref = `refs/heads/${place.branch}`;
  }

  /** Opens the worktree, making or mending whatever is missing. A missing branch starts at `start`. */
  static async open(place: Place, start: string): Promise<Worktree> {
    mkdirSync(dirname(place.folder), { recursive: true, mode: 0o700 });
    const folder = canonical(place.folder);
    rmSync(join(place.gitDir, "refs/heads", `${place.branch}.lock`), { force: true });
    if (namesIn(folder).length === 0 || !existsSync(progressFile(folder))) {
      removeWorktree(place.gitDir, folder);
      await addWorktree(place, folder, start);
      await checkOut(place.git, place.gitDir, folder);
      writeFileSync(progressFile(folder), "");
    } else if (!findOwnGitDir(place.gitDir, folder)) {
      await adopt(place, folder, start);
    }
    const own = findOwnGitDir(place.gitDir, folder);
    if (!own) throw new Error(`git has no record of the worktree ${folder}`);
    const worktree = new Worktree(place, folder, own);
    mendFiles(worktree.git, join(place.gitDir, worktree.ref));
    if (!(await worktree.tip())) await worktree.git.run(["update-ref", worktree.ref, start]);
    await followLock([place.git.ownGitDir, place.gitDir], worktree.git);
    await finishMove(place.git, worktree.git);
    return worktree;
  }

  get progress(): Progress {
    return readProgress(this.folder);
  }

  noteProgress(change: Partial<Progress>): void {
    replaceFile(progressFile(this.folder), JSON.stringify({ ...this.progress, ...change }));
  }

  /** The commit of the worktree's branch. Reading a loose ref saves a process on every task. */
  async tip(): Promise<string | undefined> {
    const loose = readIfPresent(join(this.gitDir, this.ref))?.trim();
    return loose && /^[0-9a-f]{40,}$/.test(loose) ? loose : this.git.commitAt(this.ref);
  }

  /** Whether a branch of this name exists, and is not the worktree's own. */
  async isOtherBranch(branch: string): Promise<boolean> {
    return `refs/heads/${branch}` !== this.ref && (await this.git.commitAt(`refs/heads/${branch}`)) !== undefined;
  }

  isOnBranch(): boolean {
    return readIfPresent(join(this.ownGitDir, "HEAD"))?.trim() === `ref: ${this.ref}`;
  }

  /** Puts HEAD on the branch and the branch at `base`, whatever was done with git. No file changes. */
  async returnTo(base: string): Promise<void> {
    mendFiles(this.git, join(this.gitDir, this.ref));
    forgetUnfinished(this.git);
    if (!this.isOnBranch()) await this.git.run(["symbolic-ref", "HEAD", this.ref]);
    if ((await this.tip()) !== base)
      await this.git.run(["update-ref", "-m", "tilth: back to the task's base", this.ref, base]);
  }

  /** Leaves the branch, and removes all that is neither committed nor setup's doing. */
  async detachAndClean(made: string[]): Promise<void> {
    await this.git.run(["update-ref", "--no-deref", "HEAD", "HEAD"]);
    const bySetup = asSetupLeft(this.folder);
    await this.takeFrom(
      "HEAD",
      (await this.edited()).filter((path) => !bySetup.includes(path)),
    );
    await removeStrays(this.git, made);
  }

  /** Makes the next commit a merge of these two, whatever is staged. */
  async prepareMerge(ours: string, theirs: string): Promise<void> {
    await this.returnTo(ours);
    writeFileSync(join(this.ownGitDir, "MERGE_HEAD"), `${theirs}\n`);
    writeFileSync(join(this.ownGitDir, "MERGE_MODE"), "no-ff");
  }

  /** Commits what is staged. */
  async commit(message: string, { including = [], unsigned, ...options }: CommitOptions = {}): Promise<string> {
    const args = ["commit", "--quiet", "--allow-empty", "--cleanup=whitespace", "--file=-"];
    if (unsigned) args.push("--no-gpg-sign");
    if (including.length > 0) args.push("--include", "--", ...including.map(literalPath));
    await this.git.run(args, { ...options, input: message });
    return (await this.tip()) ?? "";
  }

  async hasEdits(): Promise<boolean> {
    const status = await this.git.records([
      "status",
      "--porcelain",
      "-z",
      "--no-renames",
      "--untracked-files=normal",
      "--ignore-submodules",
    ]);
    const bySetup = asSetupLeft(this.folder);
    return status.some((entry) => !bySetup.includes(entry.slice(3)));
  }

  /** The tracked files that differ from the last commit. */
  edited(): Promise<string[]> {
    return this.git.records(["diff", "-z", "--name-only", "--no-renames", "--ignore-submodules", "HEAD"]);
  }

  /** Writes and stages these files as a tree has them. */
  takeFrom(tree: string, paths: string[]): Promise<void> {
    return this.git.onPaths(
      ["restore", "--ignore-skip-worktree-bits", "--staged", "--worktree", "--source", tree],
      paths,
    );
  }

  async differsFrom(commit: string, path: string): Promise<boolean> {
    return Boolean(await this.git.ask(["diff", "--name-only", commit, "--", literalPath(path)]));
  }

  /** The files that git neither tracks nor ignores. */
  untracked(): Promise<string[]> {
    return this.git.records(["ls-files", "-z", "--others", "--exclude-standard"]);
  }

  async stageEditsTo(paths: string[]): Promise<void> {
    await this.git.onPaths(["add", "--update"], paths);
  }

  stagedTree(): Promise<string> {
    return this.git.run(["write-tree"]);
  }

  /** Makes the tracked files, and what is staged, those of this tree. The branch stays. */
  async restoreTree(tree: string): Promise<void> {
    await this.git.run(["read-tree", "--reset", "-u", tree]);
  }

  /** Moves the branch and the files to a commit, and drops all edits. */
  async resetTo(commit: string): Promise<void> {
    await this.moving(commit, () => this.git.run(["reset", "--quiet", "--hard", commit]));
  }

  /** The same, but edits stay. False, and nothing moves, when they are in the way. */
  async moveKeepingEdits(commit: string): Promise<boolean> {
    await this.undoSetupsRewrites(commit);
    return (await this.moving(commit, () => this.git.attempt(["reset", "--quiet", "--keep", commit]))).ok;
  }

  async fastForward(commit: string): Promise<void> {
    await this.undoSetupsRewrites(commit);
    const merge = ["merge", "--quiet", "--ff-only", "--no-verify-signatures", "--no-autostash", commit];
    await this.moving(commit, () => this.git.run(merge));
  }

  /** Leaves a commit's change as edits on top of another commit. Returns the files that conflict. */
  async carry(commit: string, onto: string): Promise<string[]> {
    await this.returnTo(commit);
    const pick = await this.moving(onto, async () => {
      await this.git.run(["reset", "--quiet", "--hard", onto]);
      return this.git.attempt(["cherry-pick", "--no-commit", commit]);
    });
    const conflicts = await this.git.records([
      "diff-files",
      "--name-only",
      "--ignore-submodules",
      "--diff-filter=U",
      "-z",
    ]);
    if (!pick.ok && conflicts.length === 0)
      throw new Error(`the work in ${commit} could not be carried to ${onto}: ${pick.stderr}`);
    return [...new Set(conflicts)];
  }

  /** Those that would keep the branch from moving to this commit. */
  private async undoSetupsRewrites(commit: string): Promise<void> {
    const bySetup = asSetupLeft(this.folder);
    const moving = bySetup.length > 0 ? await pathsChanged(this.git, "HEAD", commit) : [];
    await this.takeFrom(
      "HEAD",
      bySetup.filter((path) => moving?.includes(path)),
    );
  }

  /** For whatever brings the files to another commit. */
  private async moving<T>(commit: string, move: () => Promise<T>): Promise<T> {
    await widenBetween(this.git, "HEAD", commit);
    return withSubmodulesFollowing(this.place.git, this.git, move);
  }
}
