import { MINUTE, UserError } from "../../support/index.ts";
import type { Git } from "../git.ts";
import { commitTree } from "./commits.ts";

/** Conflict markers name what was merged. A hash would differ on each merge, and conflict with its own resolution. */
const MERGED = "FOLLOWED_HEAD";

/** Merges a commit into the worktree's files. Returns the paths that conflict, which keep their markers. */
export async function startMerge(git: Git, commit: string): Promise<string[]> {
  const flags = ["--quiet", "--no-ff", "--no-commit", "--no-verify-signatures", "--no-autostash"];
  await git.run(["update-ref", MERGED, commit]);
  const { ok, stderr } = await git.tryRun(["merge", ...flags, MERGED]);
  const conflicts = await conflictedPaths(git);
  if (!ok && conflicts.length === 0)
    throw new UserError(
      `${commit.slice(0, 7)} cannot be merged: ${stderr}`,
      "merge it by hand, or leave out `--follow`",
    );
  return conflicts;
}

export async function conflictedPaths(git: Git, ...flags: string[]): Promise<string[]> {
  return [...new Set(await git.records(["diff-files", "-z", "--name-only", "--diff-filter=U", ...flags]))];
}

/** Resolves these paths by taking the merged commit's version. */
export async function takeTheirs(git: Git, commit: string, paths: string[]): Promise<void> {
  await git.onPaths(["add", "--force"], paths);
  await git.onPaths(["restore", "--staged", "--worktree", "--source", commit], paths);
}

/** Commits the tracked files as they are. No branch moves. */
export async function commitMerge(git: Git, parents: string[], message: string, signed: boolean): Promise<string> {
  await git.run(["add", "--update"]);
  const tree = await git.run(["write-tree"]);
  return commitTree(git, tree, parents, { input: message, timeoutMs: 2 * MINUTE }, signed);
}

/** Commits a tree for a trial. The commit is on no branch, and is never pushed. */
export function scratchCommit(git: Git, tree: string, parent: string): Promise<string> {
  return commitTree(git, tree, [parent], { input: "A trial\n" });
}

/** The tree with both commits' changes. Undefined when they conflict, and before git 2.38. */
export function mergedTree(git: Git, one: string, other: string): Promise<string | undefined> {
  return git.ask(["merge-tree", "--write-tree", one, other]);
}
