import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import {
  namesIn,
  parseAs,
  readIfPresent,
  realDestination,
  removeTree,
  replaceFile,
  UserError,
} from "../../support/index.ts";
import { type Git, literalPath, pathInStatus, STATUS } from "../git.ts";
import { cloneSubmodules, gitlinksIn, isCheckedOut } from "./shared-clone.ts";

/** Records the submodules' old commits while a branch moves. It is kept in the worktree's own git folder. */
const MOVE_NOTE = "tilth-submodules.json";
const moveNoteSchema = z.record(z.string(), z.string());

export function hasSubmodules({ folder }: Git): boolean {
  return existsSync(join(folder, ".gitmodules"));
}

/** Returns an error message for each submodule that could not be checked out. */
async function fillFolders(checkout: Git, git: Git, signal?: AbortSignal): Promise<string[]> {
  if (!hasSubmodules(git)) return [];
  const links = await gitlinksIn(git);
  const failures = await cloneSubmodules(git, checkout.folder, links, signal);
  for (const path of links.keys()) {
    if (namesIn(join(git.folder, path)).length > 0 || isCheckedOut(join(checkout.folder, path))) continue;
    if (await checkout.ask(["ls-files", "--", literalPath(path)])) continue;
    // A task added this submodule, so the user has had no chance to check it out.
    const update = ["submodule", "update", "--init", "--recursive", "--checkout", "--", literalPath(path)];
    await git.tryRun(update, { signal });
    signal?.throwIfAborted();
  }
  return failures;
}

/** Checks out the submodules that the user's checkout has. */
export async function checkOutSubmodules(checkout: Git, git: Git, signal: AbortSignal): Promise<void> {
  const failures = await fillFolders(checkout, git, signal);
  if (failures.length > 0)
    throw new UserError(
      `The submodules could not be checked out:\n${failures.join("\n")}`,
      `run \`git submodule update --recursive\` in ${checkout.folder}, then \`tilth resume\``,
    );
}

/** Git leaves a submodule's folder behind when a branch moves, and the next staging would take that for a task's work. */
export async function withSubmodulesFollowing<T>(checkout: Git, git: Git, move: () => Promise<T>): Promise<T> {
  const before = hasSubmodules(git) ? await gitlinksIn(git) : [];
  replaceFile(join(git.ownGitDir, MOVE_NOTE), JSON.stringify(Object.fromEntries(before)));
  return move().finally(() => finishSubmoduleMove(checkout, git));
}

/** Updates the submodules' folders after a branch has moved. It also finishes a move that a crash interrupted. */
export async function finishSubmoduleMove(checkout: Git, git: Git): Promise<void> {
  const note = join(git.ownGitDir, MOVE_NOTE);
  const before = parseAs(moveNoteSchema, readIfPresent(note));
  if (!before) return;
  const now = hasSubmodules(git) ? await gitlinksIn(git) : new Map<string, string>();
  for (const [path, commit] of Object.entries(before)) {
    const folder = join(git.folder, path);
    if (now.get(path) === commit || realDestination(folder) !== folder) continue;
    if (!now.has(path) && (await git.ask(["ls-files", "--", literalPath(path)]))) continue;
    removeTree(folder);
    if (now.has(path)) mkdirSync(folder);
  }
  if ([...now].some(([path, commit]) => before[path] !== commit)) await fillFolders(checkout, git);
  rmSync(note);
}

/** The submodules of the user's checkout that have uncommitted edits. */
export async function submodulesWithEdits(git: Git): Promise<string[]> {
  const records = hasSubmodules(git) ? await git.records(STATUS) : [];
  return records.filter((record) => /^1 .. S.(M.|.U) /.test(record)).map(pathInStatus);
}
