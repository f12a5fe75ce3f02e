import { existsSync, lstatSync } from "node:fs";
import { join } from "node:path";
import { widenBetween } from "../../git/features/sparse.ts";
import type { Git } from "../../git/git.ts";
import type { TrackedEdits } from "../../git/trees.ts";
import { stageEdits } from "../../git/trees.ts";
import { namesIn, removeTree } from "../../support/files.ts";
import { isUnder } from "../staging/stage.ts";

/** Deep enough for node_modules/@scope/name. */
const LEVELS_COMPARED = 2;

/** What git does not track, ignored or not. A folder that holds nothing else is named once. */
export async function untrackedOrIgnored(git: Git): Promise<string[]> {
  return (await git.records(["ls-files", "-z", "--others", "--directory"])).map((path) => path.replace(/\/$/, ""));
}

export async function removeUntracked(git: Git, kept: string[]): Promise<void> {
  const remove = (path: string): void => {
    if (kept.some((root) => isUnder(root, path))) return;
    const place = join(git.folder, path);
    if (kept.some((root) => isUnder(path, root)) && lstatSync(place).isDirectory())
      for (const name of namesIn(place)) remove(`${path}/${name}`);
    else removeTree(place);
  };
  for (const path of await untrackedOrIgnored(git)) remove(path);
}

/** A detached worktree that holds one tree at a time, and beside it only what was there when setup ended. */
export class CleanCheckout {
  readonly folder: string;
  private tree = "";
  private afterSetup = { tree: "", made: [] as string[], rewritten: [] as string[] };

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
    await git.run(["update-ref", "--no-deref", "HEAD", base]);
    await git.run(["read-tree", "--reset", "-u", tree]);
    this.tree = tree;
    await removeUntracked(git, afterSetup.made);
    await git.onPaths(["restore", "--worktree", "--source", afterSetup.tree], afterSetup.rewritten);
  }

  /** What another worktree has outside git, and this one has not. */
  async lacksFrom(other: Git): Promise<string[]> {
    const lacking = (path: string, levels: number): string[] => {
      if (!existsSync(join(this.folder, path))) return [path];
      const theirs = join(other.folder, path);
      if (levels === 0 || !lstatSync(theirs, { throwIfNoEntry: false })?.isDirectory()) return [];
      const names = namesIn(theirs).filter((name) => !name.startsWith("."));
      return names.flatMap((name) => lacking(join(path, name), levels - 1));
    };
    return (await untrackedOrIgnored(other)).flatMap((path) => lacking(path, LEVELS_COMPARED));
  }

  async noteSetup(): Promise<void> {
    const { tree, paths } = await this.edits();
    await this.git.run(["read-tree", "--reset", this.tree]);
    this.afterSetup = { tree, rewritten: paths, made: await untrackedOrIgnored(this.git) };
  }

  /** What commands have done to tracked files since `load`, setup's own rewrites aside. */
  async edits(): Promise<TrackedEdits> {
    await this.git.run(["read-tree", "--reset", this.tree]);
    return stageEdits(this.git, this.tree, this.afterSetup.rewritten);
  }
}
