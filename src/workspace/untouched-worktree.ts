import { existsSync, lstatSync } from "node:fs";
import { join } from "node:path";
import { gitlinksIn, hasSubmodules, isSparse, pathsChanged, untrackedOrIgnored } from "../git/index.ts";
import { digest, isDenied, isUnder, namesIfOpen } from "../support/index.ts";
import { foldersAbove } from "./staging/locked-files.ts";
import type { Worktree } from "./worktree.ts";
import { digestOfFile, rewrittenBySetup } from "./worktree-notes.ts";

/** Where tools keep what they can make again, which is nobody's work. */
const CACHE = /\/(node_modules\/\.(cache|vite|vite-temp)|__pycache__|\.(pytest|mypy|ruff)_cache|\.git\/index)$/;
const WRITABLE = 0o200;

function stampOf(path: string): string {
  if (isDenied(path)) return path;
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (CACHE.test(path) || !stats) return "";
  const stampsInside = (): string[] => namesIfOpen(path).map((name) => stampOf(join(path, name)));
  if (stats.isDirectory()) return digest(stats.mode + stampsInside().join(""));
  // pnpm and uv link files from a store, and each new link elsewhere moves their ctime.
  return `${path} ${stats.mode} ${stats.size} ${stats.nlink > 1 ? stats.mtimeMs : stats.ctimeMs}`;
}

/** Whether there is a change that no commit shows: a hidden or read-only tracked file, or a nested repository. */
async function hasUnseenChanges({ git, folder }: Worktree): Promise<boolean> {
  const entries = await git.records(["ls-files", "-z", "-v"]);
  const usualTags = isSparse(git) ? "HS" : "H";
  if (entries.some((entry) => !usualTags.includes(entry.charAt(0)))) return true;
  const files = entries.map((entry) => entry.slice(2));
  const folders = foldersAbove(files);
  const isReadOnly = (path: string): boolean =>
    !((lstatSync(join(folder, path), { throwIfNoEntry: false })?.mode ?? WRITABLE) & WRITABLE);
  return [".", ...folders, ...files].some(isReadOnly) || folders.some((path) => existsSync(join(folder, path, ".git")));
}

/** A worktree as it was when it was ready, and no task had touched it. */
export class UntouchedWorktree {
  readonly recipe?: string;
  private readonly stamp: string;

  private constructor(
    private readonly worktree: Worktree,
    readonly commit: string,
    /** The untracked paths that `copy` and setup made. */
    readonly made: string[],
    private readonly submodules: string[],
    private readonly rewritten: string[],
  ) {
    this.recipe = worktree.notes.recipe;
    this.stamp = this.stampNow();
  }

  static async of(worktree: Worktree): Promise<UntouchedWorktree> {
    const { git, folder } = worktree;
    const submodules = hasSubmodules(git) ? [...(await gitlinksIn(git)).keys()] : [];
    const [commit = "", made] = [await worktree.tip(), await untrackedOrIgnored(git)];
    return new UntouchedWorktree(worktree, commit, made, submodules, rewrittenBySetup(folder));
  }

  /** Whether all that git cannot put back is still as it was. */
  async isIntact(): Promise<boolean> {
    const { worktree } = this;
    return (
      this.recipe === worktree.notes.recipe && this.stamp === this.stampNow() && !(await hasUnseenChanges(worktree))
    );
  }

  /** Whether the worktree would stay intact if its files moved to this commit. */
  async survives(commit: string): Promise<boolean> {
    const roots = [".gitmodules", ...this.made, ...this.submodules, ...this.rewritten];
    const changed = await pathsChanged(this.worktree.git, this.commit, commit);
    return changed?.every((path) => !roots.some((root) => isUnder(root, path))) ?? false;
  }

  private stampNow(): string {
    const { folder, ownGitDir } = this.worktree;
    const modeOf = (path: string): number | undefined => lstatSync(join(folder, path), { throwIfNoEntry: false })?.mode;
    return digest(
      [
        ...[...this.made, ...this.submodules].map((path) => stampOf(join(folder, path))),
        ...["config.worktree", "info/sparse-checkout"].map((name) => digestOfFile(ownGitDir, name)),
        // These are compared by content, since committing a task writes them again.
        ...this.rewritten.map((path) => `${modeOf(path)} ${digestOfFile(folder, path)}`),
      ].join("\n"),
    );
  }
}
