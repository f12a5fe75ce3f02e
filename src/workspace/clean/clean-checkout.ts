import { existsSync, lstatSync } from "node:fs";
import { join } from "node:path";
import {
  type Git,
  removeUntracked,
  stageEdits,
  type TrackedEdits,
  untrackedOrIgnored,
  widenBetween,
} from "../../git/index.ts";
import { namesIn } from "../../support/index.ts";

/** Deep enough for node_modules/@scope/name. */
const LEVELS_COMPARED = 2;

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
