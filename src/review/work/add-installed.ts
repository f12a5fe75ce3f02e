import { constants, cpSync, lstatSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { isDenied } from "../../support/index.ts";

/** Adds what setup installed and built to a copy of the work. */
export function addInstalled(from: string, to: string, except: string[]): void {
  const filter = (path: string): boolean => {
    const name = relative(from, path);
    if (basename(path) === ".git" || except.includes(name) || isDenied(path)) return false;
    const stats = lstatSync(path);
    return (
      stats.isDirectory() ||
      ((stats.isFile() || stats.isSymbolicLink()) && !lstatSync(join(to, name), { throwIfNoEntry: false }))
    );
  };
  cpSync(from, to, { recursive: true, verbatimSymlinks: true, mode: constants.COPYFILE_FICLONE, filter });
}
