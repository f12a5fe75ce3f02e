import { constants, cpSync, lstatSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { type Git, makeSharedClone, pathsChanged } from "../git/index.ts";
import { isDenied, removeTree } from "../support/index.ts";
import type { Workspace } from "./workspace.ts";
import type { Worktree } from "./worktree.ts";

/** A throw-away repository with one tree checked out on top of a commit. */
export class ScratchCopy {
  private constructor(
    private readonly workspace: Workspace,
    readonly git: Git,
  ) {}

  static async of(workspace: Workspace, { git, gitDir }: Worktree, base: string, tree: string): Promise<ScratchCopy> {
    const folder = workspace.shells.freshScratch("copy");
    return new ScratchCopy(workspace, await makeSharedClone(git, gitDir, folder, base, tree, workspace.git.folder));
  }

  /** Calls `use` with a temporary copy of a tree, to which this worktree's installed files are added. */
  static async withInstallsOf<T>(
    workspace: Workspace,
    worktree: Worktree,
    base: string,
    tree: string,
    use: (git: Git) => Promise<T>,
  ): Promise<T> {
    const copy = await ScratchCopy.of(workspace, worktree, base, tree);
    try {
      const differing = (await pathsChanged(worktree.git, tree, await worktree.stagedTree())) ?? [];
      copy.addInstalled(worktree.folder, differing, differing.length > 0);
      return await use(copy.git);
    } finally {
      copy.remove();
    }
  }

  /**
   * Adds what setup installed and built in another checkout, and shares that checkout's ports. With
   * `preserveTimestamps`, build tools see that the build is older than the sources.
   */
  addInstalled(from: string, except: string[], preserveTimestamps = false): void {
    const to = this.git.folder;
    const filter = (path: string): boolean => {
      const name = relative(from, path);
      if (basename(path) === ".git" || except.includes(name) || isDenied(path)) return false;
      const stats = lstatSync(path);
      const isFile = stats.isFile() || stats.isSymbolicLink();
      return stats.isDirectory() || (isFile && !lstatSync(join(to, name), { throwIfNoEntry: false }));
    };
    const mode = constants.COPYFILE_FICLONE;
    cpSync(from, to, { recursive: true, verbatimSymlinks: true, preserveTimestamps, mode, filter });
    this.workspace.shells.slots.share(from, to);
  }

  remove(): void {
    this.workspace.shells.slots.release(this.git.folder);
    removeTree(this.git.folder);
  }
}
