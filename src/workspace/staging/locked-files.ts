import { constants } from "node:fs";
import { dirname, join } from "node:path";
import { FULL_ACCESS, isDenied, isInside, realDestination, replaceByOwnCopy, unlock } from "../../support/index.ts";
// Git stops at a file that it cannot read, and passes over a folder that it cannot open or change.

/** The folders that contain these paths, outermost first. */
export function foldersAbove(paths: string[]): string[] {
  const folders = new Set<string>();
  for (const path of paths)
    for (let folder = dirname(path); folder !== "." && !folders.has(folder); folder = dirname(folder))
      folders.add(folder);
  return [...folders].sort();
}

/** The folders that a listing's warnings name. */
export function unopenedFolders(warnings: string): string[] {
  return warnings.match(/(?<=^warning: could not open directory ').+(?=\/': Permission denied$)/gm) ?? [];
}

/** Lets git write and remove these files. Commits do not record a folder's mode or owner, so no work is lost. */
export function unlockFoldersOf(root: string, paths: string[]): void {
  unlock(root);
  for (const folder of foldersAbove(paths)) {
    const place = join(root, folder);
    if (!isDenied(place, FULL_ACCESS) || isDenied(dirname(place), constants.X_OK)) continue;
    // A link on the way may lead anywhere.
    if (!isInside(realDestination(root), realDestination(dirname(place)))) continue;
    if (!unlock(place) && !isDenied(place)) replaceByOwnCopy(place);
  }
}
