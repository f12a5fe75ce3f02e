import { existsSync, lstatSync } from "node:fs";
import { basename, join } from "node:path";
import {
  type Git,
  removeUntracked,
  stageEdits,
  unstagedPaths,
  untrackedOrIgnored,
  widenBetween,
} from "../../git/index.ts";
import { isDenied, namesIfOpen, readIfPresent, realDestination, removeTree } from "../../support/index.ts";

/** Deep enough for node_modules/@scope/name. */
const LEVELS_COMPARED = 2;
/** Where tools keep results inside what setup installs. */
const CACHES = [".cache", ".vite", ".turbo", ".nx"];

/** A detached worktree that holds one tree at a time, and beside it only what was there when setup ended. */
export class CleanCheckout {
  readonly folder: string;
  private afterSetup = { tree: "", made: [] as string[], rewritten: [] as string[] };
  private cachedBySetup: string[] = [];

  constructor(readonly git: Git) {
    this.folder = git.folder;
  }

  /** The untracked paths that `copy` and setup made, and the tracked ones that setup rewrote. */
  get fromSetup(): { made: string[]; rewritten: string[] } {
    return this.afterSetup;
  }

  /** Stages a tree on a base, and removes all that earlier checks left. */
  async load(base: string, tree: string): Promise<void> {
    const { git, afterSetup } = this;
    await widenBetween(git, "HEAD", tree);
    if (readIfPresent(join(git.ownGitDir, "HEAD"))?.trim() !== base)
      await git.run(["update-ref", "--no-deref", "HEAD", base]);
    await git.run(["read-tree", "--reset", "-u", tree]);
    await removeUntracked(git, afterSetup.made);
    for (const path of this.cached()) if (!this.cachedBySetup.includes(path)) removeTree(path);
    await git.onPaths(["restore", "--worktree", "--source", afterSetup.tree], afterSetup.rewritten);
  }

  /** What another worktree has outside git, and this one has not. */
  async lacksFrom(other: Git): Promise<string[]> {
    const lacking = (path: string, levels: number): string[] => {
      if (!existsSync(join(this.folder, path))) return [path];
      const theirs = join(other.folder, path);
      if (levels === 0 || isDenied(theirs) || !lstatSync(theirs, { throwIfNoEntry: false })?.isDirectory()) return [];
      const names = namesIfOpen(theirs).filter((name) => !name.startsWith("."));
      return names.flatMap((name) => lacking(join(path, name), levels - 1));
    };
    return (await untrackedOrIgnored(other)).flatMap((path) => lacking(path, LEVELS_COMPARED));
  }

  /** Setup has run on this tree. */
  async noteSetup(loaded: string): Promise<void> {
    const { git } = this;
    await git.run(["read-tree", "--reset", loaded]);
    const { tree, paths } = await stageEdits(git, loaded, await unstagedPaths(git));
    if (paths.length > 0) await git.run(["read-tree", "--reset", loaded]);
    this.afterSetup = { tree, rewritten: paths, made: await untrackedOrIgnored(git) };
    this.cachedBySetup = this.cached();
  }

  private cached(): string[] {
    const installs = this.afterSetup.made.filter((path) => basename(path) === "node_modules");
    return installs
      .flatMap((path) => CACHES.map((name) => join(this.folder, path, name)))
      .filter((cache) => !isDenied(cache) && realDestination(cache) === cache)
      .flatMap((cache) => namesIfOpen(cache).map((name) => join(cache, name)));
  }
}
