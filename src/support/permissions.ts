// Handles files that permissions lock, and files of another user, such as a container leaves in a mounted folder.

import { randomBytes } from "node:crypto";
import {
  chmodSync,
  constants,
  cpSync,
  lstatSync,
  readdirSync,
  renameSync,
  rmdirSync,
  rmSync,
  unlinkSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { codeOf, UserError, unlessThrown, withHint } from "./errors.ts";
import { ifPresent, isDenied, namesIn } from "./files.ts";
import { shellWord } from "./text.ts";

const ASIDE = ".unremovable-";
export const FULL_ACCESS = constants.R_OK | constants.W_OK | constants.X_OK;

const isRealFolder = (path: string): boolean => unlessThrown(() => lstatSync(path).isDirectory()) ?? false;

function entriesOf(path: string): string[] {
  const names = isRealFolder(path) ? unlessThrown(() => readdirSync(path)) : undefined;
  return (names ?? []).map((name) => join(path, name));
}

/** The names in a folder, or none if permissions forbid entering it. */
export function namesIfOpen(folder: string): string[] {
  return isDenied(folder, constants.R_OK | constants.X_OK) ? [] : namesIn(folder);
}

/** Lets the user read and write a file or folder of their own. Returns whether they can do what git needs to. */
export function unlock(path: string): boolean {
  const isFolder = isRealFolder(path);
  if (!isDenied(path, isFolder ? FULL_ACCESS : constants.R_OK | constants.W_OK)) return true;
  unlessThrown(() => chmodSync(path, lstatSync(path).mode | (isFolder ? 0o700 : 0o600)));
  return !isDenied(path, isFolder ? FULL_ACCESS : constants.R_OK);
}

export function unlockTree(path: string): void {
  unlock(path);
  for (const entry of entriesOf(path)) unlockTree(entry);
}

function removeUnlocking(path: string): void {
  const isFolder = isRealFolder(path);
  if (isFolder) unlock(path);
  for (const entry of entriesOf(path)) removeUnlocking(entry);
  unlessThrown(() => (isFolder ? rmdirSync(path) : unlinkSync(path)));
}

/** Removes as much of a file or folder as the user may, unlocking it if needed. Returns whether it is all gone. */
export function tryToRemove(path: string): boolean {
  try {
    ifPresent(() => rmSync(path, { recursive: true, force: true, maxRetries: 3 }));
    return true;
  } catch (error) {
    if (!["EACCES", "EPERM", "ENOTEMPTY"].includes(codeOf(error) ?? "")) throw error;
    unlock(dirname(path));
    removeUnlocking(path);
    return !isDenied(path) && !ifPresent(() => lstatSync(path));
  }
}

/** Renames a path within its folder, since another user's folder cannot be moved to a different parent. */
function moveAside(path: string): string {
  if (basename(path).startsWith(ASIDE)) return path;
  const aside = join(dirname(path), ASIDE + randomBytes(4).toString("hex"));
  try {
    renameSync(path, aside);
    return aside;
  } catch {
    throw new UserError(`${path} belongs to another user.`, `run \`sudo rm -rf ${shellWord(path)}\`, then try again`);
  }
}

/** Removes a file or a folder. What cannot be removed is moved out of the way, and its new path returned. */
export function removeTree(path: string): string | undefined {
  return tryToRemove(path) ? undefined : moveAside(path);
}

/** Replaces another user's folder with a copy that this user owns. */
export function replaceByOwnCopy(folder: string): void {
  const filter = (path: string): boolean => !isDenied(path);
  cpSync(moveAside(folder), folder, { recursive: true, verbatimSymlinks: true, filter });
  unlockTree(folder);
}

export function isUnremovable(path: string): boolean {
  return `/${path}`.includes(`/${ASIDE}`);
}

/** What was moved aside in a folder, or in one directly beneath it. */
export function movedAsideIn(folder: string): string[] {
  const isAside = (path: string): boolean => basename(path).startsWith(ASIDE);
  return entriesOf(folder).flatMap((path) => (isAside(path) ? path : entriesOf(path).filter(isAside)));
}

/** A warning about these leftover paths, with the command that removes them. Empty if there are none. */
export function describeUnremovable(paths: string[]): string[] {
  const globs = paths.map((path) => `${shellWord(dirname(path))}/${ASIDE}*`);
  if (globs.length === 0) return [];
  const fact = "files of another user, such as a container leaves behind, could not be removed and were moved aside.";
  return [withHint(fact, `remove them with \`sudo rm -rf ${[...new Set(globs)].join(" ")}\``)];
}

/** Removes all of a folder's entries but the newest few. */
export function keepNewest(folder: string, count: number): void {
  const names = namesIn(folder);
  if (names.length <= count) return;
  const entries = names.map((name) => ({ path: join(folder, name), time: lstatSync(join(folder, name)).mtimeMs }));
  for (const { path } of entries.sort((a, b) => b.time - a.time).slice(count)) removeTree(path);
}
