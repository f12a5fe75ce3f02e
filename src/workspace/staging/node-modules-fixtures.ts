import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isIgnored } from "../../git/index.ts";
import { words } from "../../support/index.ts";
import type { Worktree } from "../worktree.ts";
import { isUncommittable, junkRoot } from "./junk.ts";

// A folder called node_modules may be a test's fixture. It is committed if each new file was written on purpose.

const LEFT_BY_INSTALLERS = words(
  ".package-lock.json .yarn-integrity .yarn-state.yml .modules.yaml .pnpm .bun .deno .bin",
);
const LOCK_FILES = words("package-lock.json npm-shrinkwrap.json yarn.lock pnpm-lock.yaml bun.lock bun.lockb deno.lock");
const MOST_FILES = 100;

function mayBeFixture(root = ""): boolean {
  return basename(root) === "node_modules";
}

/** The list is kept in the worktree's notes, so that it outlives a rebase and the run. */
export function noteIntendedFixtures(worktree: Worktree, paths: string[]): void {
  const meant = paths.filter((path) => path.includes("node_modules/") && mayBeFixture(junkRoot(worktree.folder, path)));
  if (meant.length > 0)
    worktree.updateNotes({ fixtures: [...new Set([...(worktree.notes.fixtures ?? []), ...meant])] });
}

/** `paths` are the new files under `root`. */
export async function isFixture({ git, notes }: Worktree, root: string, paths: string[]): Promise<boolean> {
  const meant = new Set(notes.fixtures);
  if (!paths.every((path) => meant.has(path) && !isUncommittable(git.folder, path))) return false;
  return !(await isIgnored(git, root));
}

function looksInstalled(folder: string, root: string, paths: string[]): boolean {
  const has = (place: string, names: string[]): boolean => names.some((name) => existsSync(join(folder, place, name)));
  return (
    root === "node_modules" ||
    paths.length > MOST_FILES ||
    has(root, LEFT_BY_INSTALLERS) ||
    has(dirname(root), LOCK_FILES) ||
    paths.flatMap((path) => path.slice(root.length).split("/")).some((name) => LEFT_BY_INSTALLERS.includes(name))
  );
}

/**
 * `roots` are the folders left out of a case. The worker is told about each once. If it submits the folder again, and
 * no installer made it, the files count as intended. Returns whether any folder was submitted again.
 */
export async function keepFixturesIfResubmitted(worktree: Worktree, task: string, roots: string[]): Promise<boolean> {
  const doubtful = roots.filter(mayBeFixture);
  if (doubtful.length === 0) return false;
  const told = fixturesQueriedFor(worktree, task);
  worktree.updateNotes({ told: { task, roots: [...new Set([...told, ...doubtful])] } });
  const untracked = await worktree.untracked();
  const insisted = doubtful.filter((root) => told.includes(root));
  noteIntendedFixtures(
    worktree,
    insisted.flatMap((root) => {
      const paths = untracked.filter((path) => path.startsWith(`${root}/`));
      return looksInstalled(worktree.folder, root, paths) ? [] : paths;
    }),
  );
  return insisted.length > 0;
}

/** The node_modules folders for which this task's case was sent back. */
export function fixturesQueriedFor({ notes: { told } }: Worktree, task: string): string[] {
  return told?.task === task ? told.roots : [];
}
