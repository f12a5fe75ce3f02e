import { constants, cpSync, lstatSync } from "node:fs";
import { basename, join, relative } from "node:path";

/** Adds what setup installed and built to a copy of the work. */
export function addInstalled(from: string, to: string, except: string[]): void {
  const filter = (path: string): boolean => {
    const [name, stats] = [relative(from, path), lstatSync(path)];
    if (basename(path) === ".git" || except.includes(name)) return false;
    return (
      stats.isDirectory() ||
      ((stats.isFile() || stats.isSymbolicLink()) && !lstatSync(join(to, name), { throwIfNoEntry: false }))
    );
  };
  cpSync(from, to, { recursive: true, verbatimSymlinks: true, mode: constants.COPYFILE_FICLONE, filter });
}
