import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import {
  addWorktree,
  canonicalFolder,
  checkedOutFiles,
  checkOutFiles,
  conflictedPaths,
  detachAt,
  findOwnGitDir,
  finishSubmoduleMove,
  followCryptLock,
  forgetOperationInProgress,
  type Git,
  type GitOptions,
  literalPath,
  pathsChanged,
  registerFolder,
  removeStaleRefLocks,
  removeUntracked,
  repairWorktreeFiles,
  type WorktreeSpec,
  widenBetween,
  withSubmodulesFollowing,
} from "../git/index.ts";
import {
  isDenied,
  namesIn,
  readIfPresent,
  replaceFile,
  tryToRemove,
  UserError,
  unlock,
  words,
} from "../support/index.ts";
import { unlockFoldersOf, unopenedFolders } from "./staging/locked-files.ts";
import { ignoresCase, renameFoldersAsTracked } from "./staging/spelling.ts";
import {
  notesFile,
  readNotes,
  removeWorktreeAndNotes,
  rewrittenBySetup,
  type WorktreeNotes,
} from "./worktree-notes.ts";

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
    private readonly place: WorktreeSpec,
    readonly folder: string,
    readonly ownGitDir: string,
    readonly gitDir: string = place.gitDir,
  ) {
    this.git = place.git.inWorktree(folder, ownGitDir);
    this.ref = `refs/heads/${place.branch}`;
  }

  /** Opens the worktree, creating or repairing whatever is missing. A missing branch starts at `start`. */
  static async open(place: WorktreeSpec, start: string): Promise<Worktree> {
    mkdirSync(dirname(place.folder), { recursive: true, mode: 0o700 });
    const folder = canonicalFolder(place.folder);
    await removeStaleRefLocks(place.gitDir, place.branch);
    unlock(folder);
    if (namesIn(folder).length === 0 || !existsSync(notesFile(folder))) {
      removeWorktreeAndNotes(place.gitDir, folder);
      await addWorktree(place, folder, start);
      await checkOutFiles(place.git, place.gitDir, folder);
      writeFileSync(notesFile(folder), "");
    } else if (!findOwnGitDir(place.gitDir, folder)) {
      await registerFolder(place, folder, start);
    }
    const own = findOwnGitDir(place.gitDir, folder);
    if (!own) throw new Error(`git has no record of the worktree ${folder}`);
    const worktree = new Worktree(place, folder, own);
    repairWorktreeFiles(worktree.git);
    if (!(await worktree.tip())) await worktree.git.run(["update-ref", worktree.ref, start]);
    await followCryptLock([place.git.ownGitDir, place.gitDir], worktree.git);
    await finishSubmoduleMove(place.git, worktree.git);
    await worktree.endInterruptedVisit();
    return worktree;
  }

  get notes(): WorktreeNotes {
    return readNotes(this.folder);
  }

  updateNotes(change: Partial<WorktreeNotes>): void {
    replaceFile(notesFile(this.folder), JSON.stringify({ ...this.notes, ...change }));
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

  /** Always false with a reftable, where setting HEAD costs no more than reading it. */
  private isSurelyOnBranch(): boolean {
    return readIfPresent(join(this.ownGitDir, "HEAD"))?.trim() === `ref: ${this.ref}`;
  }

  /** Puts HEAD on the branch and the branch at `base`, whatever was done with git. No file changes. */
  async resetSoft(base: string): Promise<void> {
    repairWorktreeFiles(this.git);
    await removeStaleRefLocks(this.gitDir, this.place.branch);
    await forgetOperationInProgress(this.git);
    if (!this.isSurelyOnBranch()) await this.git.run(["symbolic-ref", "HEAD", this.ref]);
    if ((await this.tip()) !== base)
      await this.git.run(["update-ref", "-m", "tilth: back to the task's base", this.ref, base]);
  }

  /** Checks out another commit during `work`. There must be no edits. The branch stays, so a kill loses nothing. */
  async visiting<T>(commit: string, work: () => Promise<T>): Promise<T> {
    this.updateNotes({ visiting: commit });
    await detachAt(this.git, "HEAD");
    try {
      await this.resetHard(commit);
      return await work();
    } finally {
      await this.resetHard(this.ref);
      await this.returnToBranch();
    }
  }

  /** Returns to the branch after a run was killed in `visiting`. A person may have worked here since. */
  private async endInterruptedVisit(): Promise<void> {
    const { visiting } = this.notes;
    if (!visiting) return;
    const head = await this.git.commitAt("HEAD");
    if (head !== (await this.tip()) && (head !== visiting || !(await this.moveKeepingEdits(this.ref))))
      throw new UserError(
        `A run was killed while it checked an older commit in ${this.folder}, and that folder has changed since.`,
        `save any changes that you want to keep, run \`git checkout --force ${this.place.branch}\` there, then \`tilth resume\``,
      );
    // Setup may have last run for the visited commit, and must then run again.
    this.updateNotes({ recipe: this.notes.setUpAt === visiting ? undefined : this.notes.recipe });
    await this.returnToBranch();
  }

  private async returnToBranch(): Promise<void> {
    await this.git.run(["symbolic-ref", "HEAD", this.ref]);
    this.updateNotes({ visiting: undefined });
  }

  /** Leaves the branch, and removes everything that is neither committed nor made by setup. */
  async detachAndClean(made: string[]): Promise<void> {
    await detachAt(this.git, "HEAD");
    await this.restorePaths("HEAD", await this.editedBesidesSetup());
    await removeUntracked(this.git, made);
  }

  /** Makes the next commit a merge of these two, whatever is staged. */
  async prepareMerge(ours: string, theirs: string): Promise<void> {
    await this.resetSoft(ours);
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
    const status = await this.git.records(words("status --porcelain -z --no-renames -unormal --ignore-submodules"));
    const bySetup = rewrittenBySetup(this.folder);
    return status.some((entry) => !bySetup.includes(entry.slice(3)));
  }

  /** The tracked files that differ from the last commit. */
  edited(): Promise<string[]> {
    return this.git.records(["diff", "-z", "--name-only", "--no-renames", "--ignore-submodules", "HEAD"]);
  }

  async editedBesidesSetup(): Promise<string[]> {
    const bySetup = rewrittenBySetup(this.folder);
    return (await this.edited()).filter((path) => !bySetup.includes(path));
  }

  /** Writes and stages these files as a tree has them. */
  restorePaths(tree: string, paths: string[]): Promise<void> {
    unlockFoldersOf(this.folder, paths);
    return this.git.onPaths(
      ["restore", "--ignore-skip-worktree-bits", "--staged", "--worktree", "--source", tree],
      paths,
    );
  }

  async differsFrom(commit: string, path: string): Promise<boolean> {
    return Boolean(await this.git.ask(["diff", "--name-only", commit, "--", literalPath(path)]));
  }

  /** The files that git neither tracks nor ignores, and the folders of other users that it cannot look into. */
  async untracked(): Promise<string[]> {
    const { stdout, stderr } = await this.git.succeed(["ls-files", "-z", "--others", "--exclude-standard"]);
    const unopened = unopenedFolders(stderr);
    const unlocked = unopened.map((path) => join(this.folder, path)).filter((path) => isDenied(path) && unlock(path));
    return unlocked.length > 0 ? this.untracked() : [...stdout.split("\0").filter(Boolean), ...unopened];
  }

  /** A file that cannot be removed becomes a leftover, so that it is not taken for a task's work. */
  async removeUntrackedBut(kept: string[]): Promise<void> {
    const known = new Set(kept);
    const stuck = (await this.untracked()).filter((path) => !known.has(path) && !tryToRemove(join(this.folder, path)));
    if (stuck.length > 0) this.updateNotes({ leftovers: [...this.notes.leftovers, ...stuck] });
  }

  async stageEditsTo(paths: string[]): Promise<void> {
    await this.git.onPaths(["add", "--update"], paths);
  }

  unstage(paths: string[]): Promise<void> {
    return this.git.onPaths(["reset", "--quiet", "HEAD"], paths);
  }

  stagedTree(): Promise<string> {
    return this.git.run(["write-tree"]);
  }

  /** Moves the branch and the files to a commit, and drops all edits. */
  async resetHard(commit: string): Promise<void> {
    await this.moving(commit, () => this.git.run(["reset", "--quiet", "--hard", commit]));
  }

  /** Moves the branch and the files to a commit, keeping edits. Returns false, unmoved, if edits are in the way. */
  async moveKeepingEdits(commit: string): Promise<boolean> {
    await this.undoSetupsRewrites(commit);
    return (await this.moving(commit, () => this.git.tryRun(["reset", "--quiet", "--keep", commit]))).ok;
  }

  async fastForward(commit: string): Promise<void> {
    await this.undoSetupsRewrites(commit);
    const merge = ["merge", "--quiet", "--ff-only", "--no-verify-signatures", "--no-autostash", commit];
    await this.moving(commit, () => this.git.run(merge));
  }

  /** Leaves a commit's change as edits on top of another commit. Returns the files that conflict. */
  async applyAsEdits(commit: string, onto: string): Promise<string[]> {
    await this.resetSoft(commit);
    const pick = await this.moving(onto, async () => {
      await this.git.run(["reset", "--quiet", "--hard", onto]);
      return this.git.tryRun(["cherry-pick", "--no-commit", commit]);
    });
    if (pick.ok) return [];
    const conflicts = await conflictedPaths(this.git, "--ignore-submodules");
    if (conflicts.length === 0)
      throw new Error(`the work in ${commit} could not be carried to ${onto}: ${pick.stderr}`);
    return conflicts;
  }

  /** Undoes only the rewrites that would keep the branch from moving to this commit. */
  private async undoSetupsRewrites(commit: string): Promise<void> {
    const bySetup = rewrittenBySetup(this.folder);
    const moving = bySetup.length > 0 ? await pathsChanged(this.git, "HEAD", commit) : [];
    const inTheWay = bySetup.filter((path) => moving?.includes(path));
    await this.restorePaths("HEAD", inTheWay);
  }

  /** Wraps any move of the files to another commit, so that sparse checkouts, submodules and letter case follow. */
  private async moving<T>(commit: string, move: () => Promise<T>): Promise<T> {
    await widenBetween(this.git, "HEAD", commit);
    const result = await withSubmodulesFollowing(this.place.git, this.git, move);
    if (ignoresCase(this.folder)) renameFoldersAsTracked(this.folder, await checkedOutFiles(this.git));
    return result;
  }
}
