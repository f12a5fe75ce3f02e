// Finds and reads a project's folders without git.

import { existsSync, lstatSync, realpathSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { isInside, namesIfOpen, readIfPresent } from "../support/index.ts";

export type Reader = (name: string) => string | undefined;

export const readerOf =
  (folder: string): Reader =>
  (name) =>
    readIfPresent(join(folder, name));

/** The top of the repository around a folder, found without git. */
export function projectRoot(folder: string, start: string = folder): string {
  // An empty .git folder, which some sandboxes leave behind, is not a repository.
  if (existsSync(join(folder, ".git/HEAD")) || statSync(join(folder, ".git"), { throwIfNoEntry: false })?.isFile())
    return folder;
  return dirname(folder) === folder ? start : projectRoot(dirname(folder), start);
}

/** A folder and those above it, up to the repository's root. */
export function foldersUpFrom(folder: string, root = projectRoot(folder)): string[] {
  return folder === root ? [root] : [folder, ...foldersUpFrom(dirname(folder), root)];
}

/** A folder and its subfolders, down to the depth at which a workspace's packages are found. */
export function foldersFrom(folder: string, levels = 2): string[] {
  const names = levels > 0 ? namesIfOpen(folder).filter((name) => !/^(\.|node_modules$)/.test(name)) : [];
  const inside = names.map((name) => join(folder, name)).filter((path) => lstatSync(path).isDirectory());
  return [folder, ...inside.flatMap((path) => foldersFrom(path, levels - 1))];
}

/** Whether this path is a folder, and no link leads it out of the root. */
export function isFolderInside(root: string, path: string): boolean {
  const folder = join(root, path);
  return existsSync(folder) && statSync(folder).isDirectory() && isInside(realpathSync(root), realpathSync(folder));
}
