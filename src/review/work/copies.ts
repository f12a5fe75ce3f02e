// Throw-away copies of a tree that have what a checkout has installed.

import { constants, cpSync, lstatSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { type Git, makeSharedClone, pathsChanged } from "../../git/index.ts";
import { isDenied, removeTree } from "../../support/index.ts";
import type { Workspace } from "../../workspace/index.ts";
import { type TaskWork, workOf } from "./task-work.ts";

/** Adds what setup installed and built to a copy. With its old times, a build is seen to be older than the sources. */
export function addInstalled(from: string, to: string, except: string[], preserveTimestamps = false): void {
  const filter = (path: string): boolean => {
    const name = relative(from, path);
    if (basename(path) === ".git" || except.includes(name) || isDenied(path)) return false;
    const stats = lstatSync(path);
    return (
      stats.isDirectory() ||
      ((stats.isFile() || stats.isSymbolicLink()) && !lstatSync(join(to, name), { throwIfNoEntry: false }))
    );
  };
  cpSync(from, to, {
    recursive: true,
    verbatimSymlinks: true,
    preserveTimestamps,
    mode: constants.COPYFILE_FICLONE,
    filter,
  });
}

/** For when no clean checkout works: any tree, with the installs and the slot of the worker's worktree. */
export async function inCopyOfWorktree<T>(
  { workspace, work }: { workspace: Workspace; work: TaskWork },
  tree: string,
  use: (git: Git) => Promise<T>,
): Promise<T> {
  const { worktree, progress } = work;
  const { shells } = workspace;
  const folder = shells.freshScratch("copy");
  try {
    const { base } = workOf(progress);
    const git = await makeSharedClone(worktree.git, worktree.gitDir, folder, base, tree, workspace.git.folder);
    const differing = (await pathsChanged(worktree.git, tree, await worktree.stagedTree())) ?? [];
    addInstalled(worktree.folder, folder, differing, differing.length > 0);
    shells.slots.share(worktree.folder, folder);
    return await use(git);
  } finally {
    shells.slots.release(folder);
    removeTree(folder);
  }
}
