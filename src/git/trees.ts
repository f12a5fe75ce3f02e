import { cpSync, mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ifPresent, readIfPresent, removeTree, unlock } from "../support/index.ts";
import { type Git, type GitResult, literalPath } from "./git.ts";
import { pathsChanged } from "./history/commits.ts";

/** Changed tracked files, and a tree that contains them. */
export interface TrackedEdits {
  tree: string;
  paths: string[];
}

/** The tracked files that differ from what is staged. */
export function unstagedPaths(git: Git): Promise<string[]> {
  return git.records(["diff-files", "-z", "--name-only", "--ignore-submodules"]);
}

/** Stages these files as they are now, on top of the tree that is staged. */
export async function stageEdits(git: Git, staged: string, paths: string[]): Promise<TrackedEdits> {
  if (paths.length === 0) return { tree: staged, paths: [] };
  const readable = paths.filter((path) => unlock(join(git.folder, path)));
  await git.run(["update-index", "--add", "--remove", "-z", "--stdin"], { input: readable.join("\0") });
  const tree = await git.run(["write-tree"]);
  return { tree, paths: tree === staged ? [] : ((await pathsChanged(git, staged, tree)) ?? []) };
}

/** Resets the index to a tree. With `files`, the tracked files are reset too. */
export async function stageTree(git: Git, tree: string, files?: "with its files"): Promise<void> {
  await git.run(["read-tree", "--reset", ...(files ? ["-u"] : []), tree]);
}

/** Writes these files as a tree has them, and stages nothing. */
export function writeFilesFrom(git: Git, tree: string, paths: string[]): Promise<void> {
  return git.onPaths(["restore", "--worktree", "--source", tree], paths);
}

/** Puts HEAD on a commit, and on no branch. No file changes. */
export async function detachAt(git: Git, commit: string): Promise<void> {
  if (readIfPresent(join(git.ownGitDir, "HEAD"))?.trim() !== commit)
    await git.run(["update-ref", "--no-deref", "HEAD", commit]);
}

export function treeOf(git: Git, commit: string): Promise<string> {
  return git.run(["rev-parse", `${commit}^{tree}`]);
}

/** Gives `work` a temporary folder, and the variables that make git use an index in it. */
export async function withScratchIndex<T>(
  work: (folder: string, env: Record<string, string>) => Promise<T>,
): Promise<T> {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "tilth-index-")));
  return work(folder, { GIT_INDEX_FILE: join(folder, "index") }).finally(() => removeTree(folder));
}

/** A tree in which `edit` has changed one file or folder. `edit` gets a copy that has been through git's filters. */
export function treeWithEdit(git: Git, tree: string, path: string, edit: (copy: string) => void): Promise<string> {
  return withScratchIndex(async (folder, env) => {
    const scratch = git.inWorktree(join(folder, "files"), git.ownGitDir);
    const onPath = (...args: string[]): Promise<GitResult> =>
      scratch.tryRun(["-c", "core.sparseCheckout=false", ...args, "--", literalPath(path)], { env });
    mkdirSync(scratch.folder);
    await git.run(["-c", "core.splitIndex=false", "read-tree", "--no-sparse-checkout", tree], { env });
    if (!(await onPath("restore")).ok) return tree;
    edit(join(scratch.folder, path));
    await onPath("add", "--update");
    return git.run(["write-tree"], { env });
  });
}

/** The tree that `git add -A` would stage, without the `excluded` folders. The index stays as it is. */
export function treeOfWorkingFiles(git: Git, excluded: string[]): Promise<string> {
  return withScratchIndex(async (folder, env) => {
    // Keeping the index's timestamp lets git know which files it must read again.
    ifPresent(() => cpSync(join(git.ownGitDir, "index"), join(folder, "index"), { preserveTimestamps: true }));
    const paths = [".", ...excluded.map((path) => `:(exclude,literal)${path}`)];
    await git.run(["-c", "core.splitIndex=false", "add", "--all", "--", ...paths], { env });
    return git.run(["write-tree"], { env });
  });
}

/** Calls `use` with a temporary folder that has only these files of a commit. */
export function withFilesOf<T>(git: Git, commit: string, paths: string[], use: (folder: string) => T): Promise<T> {
  return withScratchIndex(async (folder, env) => {
    const scratch = git.inWorktree(join(folder, "files"), git.ownGitDir);
    mkdirSync(scratch.folder);
    await git.run(["-c", "core.splitIndex=false", "read-tree", "--no-sparse-checkout", commit], { env });
    await scratch.run(["checkout-index", "-z", "--stdin"], { env, input: paths.map((path) => `${path}\0`).join("") });
    return use(scratch.folder);
  });
}

/** Whether git still has a tree, which it may have pruned if no commit refers to it. */
export async function hasTree(git: Git, tree: string): Promise<boolean> {
  return (await git.tryRun(["rev-parse", "--quiet", "--verify", `${tree}^{tree}`])).ok;
}

/** Each file of a commit or tree, with its mode, type and id. */
export async function filesInTree(git: Git, tree: string): Promise<Map<string, string>> {
  const entries = await git.records(["ls-tree", "-r", "-z", "--full-tree", tree]);
  return new Map(entries.map((entry) => [entry.slice(entry.indexOf("\t") + 1), entry.slice(0, entry.indexOf("\t"))]));
}

/** A tree with `paths` taken from `donor`, or removed where it lacks them, and with `texts` written as files. */
export async function treeWithPathsFrom(
  git: Git,
  tree: string,
  donor: string,
  paths: string[],
  texts = new Map<string, string>(),
): Promise<string> {
  const donated = await filesInTree(git, donor);
  const absent = `0 ${"0".repeat(tree.length)}`;
  const entries = paths.map((path) => `${donated.get(path) ?? absent}\t${path}\0`);
  for (const [path, input] of texts)
    entries.push(`100644 ${await git.run(["hash-object", "-w", "--stdin"], { input })}\t${path}\0`);

  return withScratchIndex(async (_, env) => {
    await git.run(["read-tree", "--no-sparse-checkout", tree], { env });
    await git.run(["update-index", "--replace", "-z", "--index-info"], { env, input: entries.join("") });
    return git.run(["write-tree"], { env });
  });
}
