import { existsSync, mkdirSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import * as z from "zod";
import { UserError } from "../support/errors.ts";
import { namesIn, readIfPresent, removeTree, replaceFile } from "../support/files.ts";
import { parseAs } from "../support/json.ts";
import type { Git } from "./git.ts";
import type { LaunchOptions } from "./launcher.ts";

/** What git leaves in a worktree's own git folder while a merge, rebase, pick or bisection is under way. */
const UNFINISHED = [
  "MERGE_HEAD",
  "MERGE_MSG",
  "MERGE_MODE",
  "MERGE_AUTOSTASH",
  "SQUASH_MSG",
  "CHERRY_PICK_HEAD",
  "REVERT_HEAD",
  "REBASE_HEAD",
  "BISECT_LOG",
  "BISECT_START",
  "rebase-merge",
  "rebase-apply",
  "sequencer",
];

export interface Place {
  /** Git in the user's checkout. */
  git: Git;
  gitDir: string;
  folder: string;
  branch: string;
}

function canonical(folder: string): string {
  return existsSync(dirname(folder)) ? join(realpathSync(dirname(folder)), basename(folder)) : folder;
}

/** The git folder of the worktree at `folder`, by the repository's records rather than the worktree's word. */
export function findOwnGitDir(gitDir: string, path: string): string | undefined {
  const folder = canonical(path);
  const candidates = namesIn(join(gitDir, "worktrees")).map((name) => join(gitDir, "worktrees", name));
  return candidates.find(
    (own) => resolve(own, readIfPresent(join(own, "gitdir"))?.trim() ?? "") === join(folder, ".git"),
  );
}

/** How far a worktree got is noted beside it, so that a half-made one is never taken for a worker's edits. */
export function progressFile(folder: string): string {
  return `${folder}.state`;
}

const progressSchema = z.object({
  /** A digest of the `copy` and `setup` that have run. */
  recipe: z.string().optional(),
  /** Untracked files that setup and the first checks made, which are no task's work. */
  leftovers: z.array(z.string()),
});

export type Progress = z.infer<typeof progressSchema>;

export function readProgress(folder: string): Progress {
  return parseAs(progressSchema, readIfPresent(progressFile(folder))) ?? { leftovers: [] };
}

export function removeWorktree(gitDir: string, path: string): void {
  const folder = canonical(path);
  for (const leftover of [progressFile(folder), findOwnGitDir(gitDir, folder), folder]) {
    if (leftover) removeTree(leftover);
  }
}

/** The folder where a branch is checked out, if it is. */
export async function checkedOutAt(git: Git, branch: string): Promise<string | undefined> {
  const entries = (await git.run(["worktree", "list", "--porcelain"])).split("\n\n").map((entry) => entry.split("\n"));
  return entries.find((lines) => lines.includes(`branch refs/heads/${branch}`))?.[0]?.replace("worktree ", "");
}

async function addWorktree(
  { git, gitDir, branch }: Place,
  folder: string,
  start: string,
  flags: string[] = [],
): Promise<void> {
  const add = ["worktree", "add", "--quiet", ...flags];
  const { ok, stderr } = await git.attempt([...add, "-b", branch, folder, start]);
  if (ok) return;
  if (!(await git.commitAt(`refs/heads/${branch}`))) {
    if (await git.commitAt(start)) throw new Error(`git could not make the worktree ${folder}: ${stderr}`);
    throw new UserError(`The branch ${branch} and its commits are gone. Start a new session with: tilth run`);
  }
  const elsewhere = await checkedOutAt(git, branch);
  if (elsewhere && !existsSync(elsewhere)) removeWorktree(gitDir, elsewhere);
  else if (elsewhere)
    throw new UserError(`${branch} is checked out in ${elsewhere}. Switch to another branch there, then resume.`);
  await git.run([...add, folder, branch]);
}

/** Registers a folder of edits that git has forgotten, without touching them. */
async function adopt(place: Place, folder: string, start: string): Promise<void> {
  const decoy = `${folder}.adopting`;
  removeWorktree(place.gitDir, decoy);
  await addWorktree(place, decoy, start, ["--no-checkout"]);
  const own = findOwnGitDir(place.gitDir, decoy) ?? "";
  await place.git.inWorktree(folder, own).run(["read-tree", "HEAD"]);
  writeFileSync(join(own, "gitdir"), `${join(folder, ".git")}\n`);
  rmSync(decoy, { recursive: true });
}

/** A worktree of Tilth's own, on a branch of Tilth's own. */
export class Worktree {
  readonly git: Git;
  readonly ref: string;

  private constructor(
    place: Place,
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
      writeFileSync(progressFile(folder), "");
    } else if (!findOwnGitDir(place.gitDir, folder)) {
      await adopt(place, folder, start);
    }
    const own = findOwnGitDir(place.gitDir, folder);
    if (!own) throw new Error(`git has no record of the worktree ${folder}`);
    const worktree = new Worktree(place, folder, own);
    worktree.mendFiles();
    if (!(await worktree.tip())) await worktree.git.run(["update-ref", worktree.ref, start]);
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

  isOnBranch(): boolean {
    return readIfPresent(join(this.ownGitDir, "HEAD"))?.trim() === `ref: ${this.ref}`;
  }

  /** Puts HEAD on the branch and the branch at `base`, whatever was done with git. No file changes. */
  async returnTo(base: string): Promise<void> {
    this.mendFiles();
    for (const name of namesIn(this.ownGitDir)) {
      if (UNFINISHED.includes(name)) rmSync(join(this.ownGitDir, name), { recursive: true });
    }
    if (!this.isOnBranch()) await this.git.run(["symbolic-ref", "HEAD", this.ref]);
    if ((await this.tip()) !== base)
      await this.git.run(["update-ref", "-m", "tilth: back to the task's base", this.ref, base]);
  }

  /** Commits what is staged. */
  async commit(message: string, flags: string[] = [], options: LaunchOptions = {}): Promise<string> {
    const args = ["commit", "--quiet", "--allow-empty", "--cleanup=whitespace", "--file=-", ...flags];
    await this.git.run(args, { ...options, input: message });
    return (await this.tip()) ?? "";
  }

  /** Removes the locks of a git that was killed, and restores the link to the repository. */
  private mendFiles(): void {
    const locks = [
      join(this.ownGitDir, "index.lock"),
      join(this.ownGitDir, "HEAD.lock"),
      join(this.gitDir, `${this.ref}.lock`),
    ];
    for (const lock of locks.filter(existsSync)) rmSync(lock);
    const link = join(this.folder, ".git");
    const expected = `gitdir: ${this.ownGitDir}\n`;
    if (namesIn(link).length === 0 && readIfPresent(link) === expected) return;
    rmSync(link, { recursive: true, force: true });
    writeFileSync(link, expected);
  }
}
