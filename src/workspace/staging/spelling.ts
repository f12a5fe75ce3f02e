// A Mac's disk finds `Button.js` as `button.js`, and `é` in either of Unicode's forms, so git misses a change of name.
import { existsSync, lstatSync, renameSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ifPresent, namesIfOpen } from "../../support/index.ts";
import { foldersAbove } from "./locked-files.ts";

const composed = (name: string): string => name.normalize("NFC");
const folded = (name: string): string => composed(name).toLowerCase();

export function ignoresCase(worktree: string): boolean {
  return existsSync(join(worktree, ".GIT"));
}

/** Spells paths with the disk's letter case, and with the Unicode form that git already has or else the composed one. */
function speller(root: string, tracked: string[]): (path: string) => string {
  const folders = new Set(foldersAbove(tracked));
  const known = new Set([...tracked, ...folders]);
  const knownForms = new Map([...known].map((path) => [composed(path), path]));
  const listings = new Map<string, Map<string, string>>();
  const nameOnDisk = (folder: string, name: string): string => {
    const listing = listings.get(folder) ?? new Map(namesIfOpen(join(root, folder)).map((one) => [folded(one), one]));
    listings.set(folder, listing);
    return listing.get(folded(name)) ?? name;
  };
  const isSameFile = (one: string, other: string): boolean =>
    ifPresent(() => lstatSync(join(root, one)).ino === lstatSync(join(root, other)).ino) ?? false;
  const spelt = new Map([[".", "."]]);
  const spell = (path: string): string => {
    const earlier = spelt.get(path);
    if (earlier) return earlier;
    const [folder, name] = [spell(dirname(path)), basename(path)];
    const usual = join(folder, name);
    const onDisk = nameOnDisk(dirname(path), name);
    const found = join(folder, composed(onDisk) === composed(name) ? name : composed(onDisk));
    const wanted = known.has(found) ? found : (knownForms.get(composed(found)) ?? found);
    // Folders that git has under both names were merged by the checkout, and not renamed by anybody.
    const isMerged = folders.has(path) && folders.has(wanted);
    const result = wanted === usual || isMerged || !isSameFile(path, wanted) ? usual : wanted;
    spelt.set(path, result);
    return result;
  };
  return spell;
}

/** Of the tracked and the new paths, those that must be staged under another name, each with that name. */
export function respellings(root: string, tracked: string[], untracked: string[]): Map<string, string> {
  const paths = [...tracked, ...untracked];
  if (!ignoresCase(root) && paths.every((path) => path === composed(path))) return new Map();
  const spell = speller(root, tracked);
  const pairs = paths.map((path) => [path, spell(path)] as const);
  return new Map(pairs.filter(([path, name]) => path !== name && ifPresent(() => lstatSync(join(root, path)))));
}

/** When git moves to a commit that renames a folder by case, an ignored file in it keeps the old name on the disk. */
export function renameFoldersAsTracked(root: string, tracked: string[]): void {
  const spell = speller(root, tracked);
  for (const folder of foldersAbove(tracked)) {
    const name = basename(spell(folder));
    if (name !== basename(folder)) renameSync(join(root, dirname(folder), name), join(root, folder));
  }
}

/** Whether two of these paths are in folders whose names differ only by case. */
export function hasCaseTwins(paths: string[]): boolean {
  const folders = foldersAbove(paths);
  return new Set(folders.map(folded)).size < folders.length;
}
