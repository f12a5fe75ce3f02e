import { existsSync, lstatSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { type Diff, diffFrom, encryptStaged, type Git, widenSparseCheckout } from "../../git/index.ts";
import { ifPresent, isDenied, isUnder, isUnremovable, unlock, unlockTree, words } from "../../support/index.ts";
import type { Worktree } from "../worktree.ts";
import { rewrittenBySetup } from "../worktree-notes.ts";
import { junkRoot } from "./junk.ts";
import { unlockFoldersOf, unopenedFolders } from "./locked-files.ts";
import { isFixture, noteIntendedFixtures } from "./node-modules-fixtures.ts";
import { respellings } from "./spelling.ts";

/** Paths, relative to the repository, that a worker's change may not carry. */
export interface GuardedPaths {
  /** Only Tilth edits the task file. */
  taskFile?: string;
  /** Paths that are copied into the worktree, and never committed. */
  copied: string[];
}

/** What a task's work is measured against. */
export interface WorkBase {
  base: string;
  taskFileFrom?: string;
}

export interface Change extends Diff {
  /** What was left out because it looks installed or generated. */
  junk: string[];
  /** What was left out because it would show the plain text of an encrypted file. */
  exposed: string[];
  /** What could not be read. It has been unlocked and staged, unless it belongs to another user. */
  unreadable: string[];
  /** Of the files that were written on purpose, those that git ignores. */
  ignored: string[];
  taskFileTracked: boolean;
}

/** The one of these paths that is this path, or a folder above it. */
function rootAmong(roots: Set<string>, path: string): string | undefined {
  const parts = path.split("/");
  return parts.map((_, index) => parts.slice(0, index + 1).join("/")).find((root) => roots.has(root));
}

interface Listed {
  /** Git's letter for the entry: `?` is untracked, `M` unmerged, and `C` a second entry for one that has changed. */
  tag: string;
  path: string;
  submodule: boolean;
}

async function listFiles(git: Git): Promise<Listed[]> {
  const { stdout, stderr } = await git.succeed(words("ls-files -z -v --stage --modified --others --exclude-standard"));
  const entries = [...stdout.split("\0"), ...unopenedFolders(stderr).map((folder) => `? ${folder}`)];
  return entries
    .filter((entry) => entry && !isUnremovable(entry.replace(/^\? /, "")))
    .map((entry) => {
      const tag = entry.charAt(0);
      return {
        tag,
        path: entry.slice(tag === "?" ? 2 : entry.indexOf("\t") + 1),
        // A submodule outside a sparse checkout has no folder, and would be staged as removed.
        submodule: !/[?s]/i.test(tag) && entry.startsWith("160000", 2),
      };
    });
}

/** Unlocks the user's own files, and leaves out what still cannot be read. `copied` paths are not touched. */
async function listReadable(git: Git, copied: Set<string>): Promise<{ files: Listed[]; unreadable: string[] }> {
  const pathsOf = (files: Listed[]): string[] => files.flatMap(({ path }) => (rootAmong(copied, path) ? [] : path));
  const isLocked = ({ tag, path }: Listed): boolean => /[?CM]/i.test(tag) && isDenied(join(git.folder, path));
  const found = await listUnhidden(git);
  const unreadable = pathsOf(found.filter(isLocked));
  unlockFoldersOf(git.folder, pathsOf(found));
  for (const path of unreadable) if (!isBehindLink(git.folder, path)) unlockTree(join(git.folder, path));
  const files = unreadable.length > 0 ? await listUnhidden(git) : found;
  return { files: files.filter((file) => !isLocked(file)), unreadable };
}

/** Takes names that the disk no longer has out of the index, and lists their files as new ones. */
async function withNamesOnDisk(git: Git, files: Listed[]): Promise<Listed[]> {
  const [tracked, untracked] = [new Set<string>(), new Set<string>()];
  for (const { tag, path } of files) if (!path.endsWith("/")) (tag === "?" ? untracked : tracked).add(path);
  const names = respellings(git.folder, [...tracked], [...untracked]);
  if (names.size === 0) return files;
  // Of two tracked names for one file, the disk has only one. The other stays as it was committed.
  const renamed = [...names].filter(([path, name]) => !(tracked.has(path) && tracked.has(name)));
  const input = renamed.flatMap(([path]) => (tracked.has(path) ? path : [])).join("\0");
  if (input) await git.run(["update-index", "--force-remove", "-z", "--stdin"], { input });
  const added = renamed.map(([, path]) => ({ tag: tracked.has(path) ? "C" : "?", path, submodule: false }));
  return [...files.filter(({ path }) => !names.has(path)), ...added];
}

function isBehindLink(folder: string, path: string): boolean {
  const parent = dirname(path);
  if (parent === ".") return false;
  const place = join(folder, parent);
  return (
    isBehindLink(folder, parent) || (!isDenied(place) && ifPresent(() => lstatSync(place).isSymbolicLink()) === true)
  );
}

/** Stages files by name, since `git add` would start git in each submodule, with settings that the worker can write. */
async function addAll(git: Git, files: Listed[], leftOut: Set<string>): Promise<void> {
  const update = async (flags: string[], entries: Listed[]): Promise<void> => {
    const input = [...new Set(entries.map(({ path }) => path.replace(/\/$/, "")))].join("\0");
    if (input) await git.run(["update-index", ...flags, "-z", "--stdin"], { input });
  };
  const edited = files.filter(({ tag }) => /[CM]/i.test(tag));
  const others = files.filter(({ tag, path, submodule }) => submodule || (tag === "?" && !rootAmong(leftOut, path)));
  // A file that has become a folder must be removed before the folder's contents are added.
  const due = [...edited, ...others];
  const gone = new Set(due.filter(({ path }) => isBehindLink(git.folder, path)));
  await update(["--force-remove"], [...gone]);
  await update(
    ["--add", "--remove", "--replace"],
    due.filter((file) => !gone.has(file)),
  );
}

/** Files marked assume-unchanged or skip-worktree would pass the checks with edits that no diff shows. */
async function listUnhidden(git: Git): Promise<Listed[]> {
  const files = await listFiles(git);
  const hidden = files.filter(({ tag, path }) => tag === "h" || (/s/i.test(tag) && existsSync(join(git.folder, path))));
  if (hidden.length === 0) return files;
  const input = hidden.map(({ path }) => `${JSON.stringify(path)}\n`).join("");
  for (const flag of ["--no-assume-unchanged", "--no-skip-worktree"])
    await git.run(["update-index", flag, "--stdin"], { input });
  return listFiles(git);
}

async function treeHas(git: Git, tree: string, path: string): Promise<boolean> {
  return (await git.tryRun(["cat-file", "-e", `${tree}:${path}`])).ok;
}

/** Of these new paths, what must stay out. A folder that the base already tracks is the project's own choice. */
async function unwanted(worktree: Worktree, base: string, paths: string[], copied: Set<string>): Promise<string[]> {
  const { git } = worktree;
  const roots = [...new Set(paths.flatMap((path) => rootAmong(copied, path) ?? []))];
  const own = paths.filter((path) => !rootAmong(copied, path));
  for (const root of new Set(own.flatMap((path) => junkRoot(git.folder, path) ?? []))) {
    const inside = own.filter((path) => isUnder(root, path));
    if (!(await treeHas(git, base, root)) && !(await isFixture(worktree, root, inside))) roots.push(root);
  }
  return roots;
}

/** A leftover that the worker has written on purpose is its work from then on. */
function leftoversOf(worktree: Worktree, meant: string[]): string[] {
  const known = worktree.notes.leftovers;
  const leftovers = known.filter((path) => !meant.includes(path));
  if (leftovers.length < known.length) worktree.updateNotes({ leftovers });
  return leftovers;
}

/** Stages all of a task's work on its base, whatever the worker did with git, and returns it as a diff. */
export async function stageWork(
  worktree: Worktree,
  work: WorkBase,
  { taskFile, copied: copiedIn }: GuardedPaths,
  written: Iterable<string> = [],
): Promise<Change> {
  const { git } = worktree;
  const meant = [...written].map((path) => relative(worktree.folder, path));
  const copied = new Set([...copiedIn, ...leftoversOf(worktree, meant)]);
  noteIntendedFixtures(worktree, meant);
  await worktree.resetSoft(work.base);
  const { files: readable, unreadable } = await listReadable(git, copied);
  const files = await withNamesOnDisk(git, readable);
  const untracked = files.filter(({ tag }) => tag === "?").map(({ path }) => path);
  const leftOut = await unwanted(worktree, work.base, untracked, copied);
  await addAll(git, files, new Set(leftOut));
  const bySetup = rewrittenBySetup(worktree.folder).filter((path) => !meant.includes(path));
  await git.onPaths(["reset", "--quiet", work.base], bySetup);

  const diff = await diffFrom(git, work.base);
  const added = diff.files.filter(({ status }) => status === "A" || status === "R").map(({ path }) => path);
  const smuggled = await unwanted(worktree, work.base, added, copied);
  await git.onPaths(["reset", "--quiet", work.base], smuggled);

  const kept = diff.files.filter(({ path }) => !smuggled.some((root) => isUnder(root, path)));
  const keptPaths = kept.map(({ path }) => path);
  await widenSparseCheckout(git, keptPaths);
  const listed = files.map(({ path }) => path);
  const exposed = await encryptStaged(worktree, work.base, listed, kept);
  await git.onPaths(["reset", "--quiet", work.base], exposed ?? []);
  // A read-only task file would keep the task from being marked done.
  for (const path of listed) if (isUnder(taskFile, path)) unlock(join(git.folder, path));

  const source = work.taskFileFrom ?? work.base;
  const touched =
    work.taskFileFrom || diff.files.some((file) => isUnder(taskFile, file.path) || isUnder(taskFile, file.from));
  const restores = taskFile !== undefined && Boolean(touched) && (await treeHas(git, source, taskFile));
  if (restores) await worktree.restorePaths(source, [taskFile]);

  return {
    ...(restores || exposed || smuggled.length > 0 ? await diffFrom(git, work.base) : diff),
    junk: [...new Set([...leftOut, ...smuggled])].filter((path) => !copied.has(path)),
    exposed: exposed ?? [],
    unreadable,
    ignored: meant.filter(
      (path) => !files.some((file) => file.path === path) && existsSync(join(worktree.folder, path)),
    ),
    taskFileTracked: touched ? restores : files.some(({ tag, path }) => tag !== "?" && isUnder(taskFile, path)),
  };
}
