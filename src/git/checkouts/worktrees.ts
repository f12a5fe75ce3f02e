// Adds, finds and removes worktrees, going by the repository's own records.

import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { digest, namesIn, readIfPresent, removeTree, UserError } from "../../support/index.ts";
import { copyCryptKeys } from "../features/git-crypt.ts";
import { isSparse, widenBetween } from "../features/sparse.ts";
import type { Git } from "../git.ts";

export interface WorktreeSpec {
  /** Git in the user's checkout. */
  git: Git;
  gitDir: string;
  folder: string;
  branch: string;
}

/** The folder, in a git folder, for worktrees that git should not list. It must be as deep as `worktrees`. */
const UNLISTED = "tilth-worktrees";

export function canonicalFolder(folder: string): string {
  return existsSync(dirname(folder)) ? join(realpathSync(dirname(folder)), basename(folder)) : folder;
}

/** The git folder of the worktree at `path`. The worktree's own `.git` file is not trusted for this. */
export function findOwnGitDir(gitDir: string, path: string): string | undefined {
  const folder = canonicalFolder(path);
  const candidates = ["worktrees", UNLISTED].flatMap((list) =>
    namesIn(join(gitDir, list)).map((name) => join(gitDir, list, name)),
  );
  return candidates.find(
    (own) => resolve(own, readIfPresent(join(own, "gitdir"))?.trim() ?? "") === join(folder, ".git"),
  );
}

export function removeWorktree(gitDir: string, path: string): void {
  const folder = canonicalFolder(path);
  for (const leftover of [findOwnGitDir(gitDir, folder), folder]) {
    if (leftover) removeTree(leftover);
  }
}

/** The folder where a branch is checked out, if it is. */
export async function checkedOutAt(git: Git, branch: string): Promise<string | undefined> {
  const entries = (await git.run(["worktree", "list", "--porcelain"])).split("\n\n").map((entry) => entry.split("\n"));
  return entries.find((lines) => lines.includes(`branch refs/heads/${branch}`))?.[0]?.replace("worktree ", "");
}

/** Writes the files of a worktree that was added without them, since filters may need their keys first. */
export async function checkOutFiles(checkout: Git, gitDir: string, folder: string): Promise<Git> {
  const own = findOwnGitDir(gitDir, folder);
  if (!own) throw new Error(`git has no record of the worktree ${folder}`);
  const git = checkout.inWorktree(realpathSync(folder), own);
  copyCryptKeys([checkout.ownGitDir, gitDir], own);
  await git.run(["read-tree", "--reset", "-u", "HEAD"]);
  if (isSparse(git)) await widenBetween(git, await checkout.run(["rev-parse", "HEAD"]), "HEAD");
  return git;
}

/** Hides a worktree from git's list. Git still works in it, but does not keep objects that only it needs. */
function unlist(gitDir: string, folder: string): void {
  const own = join(gitDir, UNLISTED, digest(folder));
  const listed = findOwnGitDir(gitDir, folder);
  if (!listed) return;
  mkdirSync(dirname(own), { recursive: true });
  removeTree(own);
  renameSync(listed, own);
  writeFileSync(join(folder, ".git"), `gitdir: ${own}\n`);
}

export async function addDetachedWorktree(
  checkout: Git,
  gitDir: string,
  folder: string,
  start: string,
  isUnlisted = false,
): Promise<Git> {
  await checkout.run(["worktree", "add", "--quiet", "--no-checkout", "--detach", folder, start]);
  if (isUnlisted) unlist(gitDir, folder);
  return checkOutFiles(checkout, gitDir, folder);
}

/** Adds a worktree on the branch, without checking out its files. */
export async function addWorktree({ git, gitDir, branch }: WorktreeSpec, folder: string, start: string): Promise<void> {
  const add = ["worktree", "add", "--quiet", "--no-checkout"];
  const { ok, stderr } = await git.tryRun([...add, "-b", branch, folder, start]);
  if (ok) return;
  if (!(await git.commitAt(`refs/heads/${branch}`))) {
    if (await git.commitAt(start)) throw new Error(`git could not make the worktree ${folder}: ${stderr}`);
    throw new UserError(`The branch ${branch} and its commits are gone.`, "start a new session with `tilth run`");
  }
  const elsewhere = await checkedOutAt(git, branch);
  if (elsewhere && !existsSync(elsewhere)) removeWorktree(gitDir, elsewhere);
  else if (elsewhere)
    throw new UserError(
      `${branch} is checked out in ${elsewhere}.`,
      "switch to another branch there, then run `tilth resume`",
    );
  await git.run([...add, folder, branch]);
}

/** Registers a folder of edits that git has forgotten, without touching them. */
export async function registerFolder(place: WorktreeSpec, folder: string, start: string): Promise<void> {
  const decoy = `${folder}.adopting`;
  removeWorktree(place.gitDir, decoy);
  await addWorktree(place, decoy, start);
  const own = findOwnGitDir(place.gitDir, decoy) ?? "";
  const git = place.git.inWorktree(folder, own);
  copyCryptKeys([place.git.ownGitDir, place.gitDir], own);
  await git.run(["read-tree", "HEAD"]);
  // Otherwise every file outside a sparse checkout would look deleted.
  if (isSparse(git)) await git.run(["sparse-checkout", "reapply"]);
  writeFileSync(join(own, "gitdir"), `${join(folder, ".git")}\n`);
  rmSync(decoy, { recursive: true });
}
