import { cpSync, existsSync, linkSync, lstatSync, mkdirSync, readlinkSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { findOwnGitDir, type Git } from "../../git/index.ts";
import type { Mount } from "../../shell/index.ts";
import { ifPresent, namesIn, readIfPresent, removeTree, SECOND } from "../../support/index.ts";
import { changedHooks } from "./git-settings-guard.ts";

/** Folders that git writes to as it stages, stashes and changes settings. */
const COPIED = ["refs", "reftable", "info"];
const STARTED_EMPTY = ["logs", "tmp", "rr-cache"];
const BORROWED_OBJECTS = "borrowed-objects";

/** Git may remove a file meanwhile. */
function copy(from: string, to: string): void {
  if (from.endsWith(".lock")) return;
  ifPresent(() => {
    const stats = lstatSync(from);
    if (stats.isDirectory()) copyContents(from, to);
    else if (stats.isFile() || stats.isSymbolicLink())
      cpSync(from, to, { verbatimSymlinks: true, preserveTimestamps: true });
  });
}

function copyContents(from: string, to: string): void {
  mkdirSync(to, { recursive: true });
  for (const name of namesIn(from)) copy(join(from, name), join(to, name));
}

/** Copies a git folder's small parts, and mounts the others read-only. */
function imitate(real: string, imitation: string, except: string[] = []): Mount[] {
  mkdirSync(imitation, { recursive: true });
  const mounts: Mount[] = [{ from: imitation, to: real, writable: true }];
  // Backwards, so that a ref which is packed meanwhile is in one copy or the other.
  for (const name of namesIn(real).reverse()) {
    const path = join(real, name);
    if (STARTED_EMPTY.includes(name) || except.includes(name)) continue;
    if (COPIED.includes(name) || !ifPresent(() => lstatSync(path).isDirectory())) copy(path, join(imitation, name));
    else mounts.push({ from: path, to: path });
  }
  return mounts;
}

/** A hard link reads nothing, so a command cannot have a file from outside the sandbox copied for it. */
function linkInto(folder: string, file: string): void {
  mkdirSync(folder, { recursive: true });
  rmSync(join(folder, basename(file)), { recursive: true, force: true });
  ifPresent(() => linkSync(file, join(folder, basename(file))));
}

/**
 * In the sandbox, a worktree's setup and hooks find a writable imitation where the user's git folder is.
 * Only the hooks that setup installs are kept from it, and only for that worktree.
 */
export class SandboxGitDir {
  private readonly installedHooks: string;
  private readonly hooksPathFile: string;

  /** No command can reach `store`. */
  constructor(
    private readonly gitDir: string,
    private readonly worktree: string,
    private readonly store: string,
  ) {
    this.installedHooks = join(store, "installed", "hooks");
    this.hooksPathFile = join(store, "installed", "hooks-path");
  }

  /** The `core.hooksPath` that setup set. */
  get hooksPath(): string | undefined {
    return readIfPresent(this.hooksPathFile);
  }

  /** Makes a new imitation. Each mount is directly inside another, so that no command can move a folder in its path. */
  mount(use: "setup" | "hook"): Mount[] {
    const { gitDir } = this;
    const [own, lfs] = [findOwnGitDir(gitDir, this.worktree), join(gitDir, "lfs")];
    const part = (name: string): string => join(this.store, use, name);
    removeTree(join(this.store, use));
    copyContents(join(gitDir, "hooks"), part("hooks"));
    if (use === "hook")
      for (const name of namesIn(this.installedHooks)) linkInto(part("hooks"), join(this.installedHooks, name));
    mkdirSync(part("git/objects/info"), { recursive: true });
    writeFileSync(part("git/objects/info/alternates"), `../${BORROWED_OBJECTS}\n`);
    return [
      ...imitate(gitDir, part("git"), ["objects", "hooks", "lfs"]),
      { from: join(gitDir, "objects"), to: join(gitDir, BORROWED_OBJECTS) },
      { from: part("hooks"), to: join(gitDir, "hooks"), writable: true },
      ...(existsSync(lfs) ? imitate(lfs, part("lfs")) : []),
      ...(own ? imitate(own, part("own")) : []),
    ];
  }

  /** Keeps the hooks that setup has just installed in the imitation. */
  async keepInstalled(git: Git): Promise<void> {
    const imitation = join(this.store, "setup");
    const hooksPathIn = (folder: string): Promise<string | undefined> =>
      git.ask(["config", "--file", join(folder, "config"), "--get", "core.hooksPath"], { timeoutMs: 30 * SECOND });
    const [before, after] = await Promise.all([hooksPathIn(this.gitDir), hooksPathIn(join(imitation, "git"))]);
    removeTree(dirname(this.installedHooks));
    mkdirSync(this.installedHooks, { recursive: true });
    if (after && after !== before) writeFileSync(this.hooksPathFile, after);
    for (const name of changedHooks(this.gitDir, imitation)) linkInto(this.installedHooks, join(imitation, name));
  }

  /** The file that a hook's path leads to inside the sandbox. */
  fileBehind(hook: string): string {
    if (dirname(hook) !== join(this.gitDir, "hooks")) return hook;
    const installed = join(this.installedHooks, basename(hook));
    const stats = ifPresent(() => lstatSync(installed));
    if (!stats) return hook;
    return stats.isSymbolicLink() ? resolve(dirname(hook), readlinkSync(installed)) : installed;
  }
}
