// Files that their modes lock, and files of another user's, such as a container leaves in a mounted folder.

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
import { codeOf, UserError } from "./errors.ts";
import { ifPresent, isDenied, namesIn } from "./files.ts";
import { shellWord } from "./text.ts";

const ASIDE = ".unremovable-";
export const FULL_ACCESS = constants.R_OK | constants.W_OK | constants.X_OK;

function unlessRefused<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}

const isRealFolder = (path: string): boolean => unlessRefused(() => lstatSync(path).isDirectory()) ?? false;

function entriesOf(path: string): string[] {
  const names = isRealFolder(path) ? unlessRefused(() => readdirSync(path)) : undefined;
  return (names ?? []).map((name) => join(path, name));
}

/** For looking through what commands have left, where a folder that cannot be entered is passed over. */
export function namesIfOpen(folder: string): string[] {
  return isDenied(folder, constants.R_OK | constants.X_OK) ? [] : namesIn(folder);
}

/** Lets the user read and write a file or folder of their own. Returns whether they can do what git needs to. */
export function unlock(path: string): boolean {
  const isFolder = isRealFolder(path);
  if (!isDenied(path, isFolder ? FULL_ACCESS : constants.R_OK | constants.W_OK)) return true;
  unlessRefused(() => chmodSync(path, lstatSync(path).mode | (isFolder ? 0o700 : 0o600)));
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
  unlessRefused(() => (isFolder ? rmdirSync(path) : unlinkSync(path)));
}

/** Removes all of a file or folder that the user may, whatever its modes. Returns whether that was all of it. */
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

/** Within its folder, since another user's folder cannot be moved to any other. */
function moveAside(path: string): string {
  if (basename(path).startsWith(ASIDE)) return path;
  const aside = join(dirname(path), ASIDE + randomBytes(4).toString("hex"));
  try {
    renameSync(path, aside);
    return aside;
  } catch {
    throw new UserError(`${path} belongs to another user. Remove it, then try again: sudo rm -rf ${shellWord(path)}`);
  }
}

/** Removes a file or a folder. What cannot be removed is moved out of the way, and its new path returned. */
export function removeTree(path: string): string | undefined {
  return tryToRemove(path) ? undefined : moveAside(path);
}

/** Puts a copy of the user's own in the place of another user's folder. */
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

/** Tells a person what is left, and how to remove it. */
export function describeUnremovable(paths: string[]): string[] {
  const globs = paths.map((path) => `${shellWord(dirname(path))}/${ASIDE}*`);
  if (globs.length === 0) return [];
  return [
    `files of another user, such as a container leaves, could not be removed and were moved aside. Remove them with: sudo rm -rf ${[...new Set(globs)].join(" ")}`,
  ];
}

/** Removes all of a folder's entries but the newest few. */
export function keepNewest(folder: string, count: number): void {
  const names = namesIn(folder);
  if (names.length <= count) return;
  const entries = names.map((name) => ({ path: join(folder, name), time: lstatSync(join(folder, name)).mtimeMs }));
  for (const { path } of entries.sort((a, b) => b.time - a.time).slice(count)) removeTree(path);
}
