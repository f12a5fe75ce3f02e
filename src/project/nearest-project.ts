import { basename, join, relative } from "node:path";
import { namesIfOpen, readIfPresent } from "../support/index.ts";
import { MAKE_TARGET } from "./detect-commands.ts";
import { isManifest } from "./file-kinds.ts";
import { foldersUpFrom, projectRoot } from "./folders.ts";

function isProject(folder: string): boolean {
  // A folder of documents often lists the tools that build them.
  const isDocs = /^docs?$/.test(basename(folder));
  const declares = (name: string): boolean =>
    name === "CMakeLists.txt" || (isManifest(name) && !name.startsWith(".") && !(isDocs && name.endsWith(".txt")));
  return namesIfOpen(folder).some(declares) || MAKE_TARGET.test(readIfPresent(join(folder, "Makefile")) ?? "");
}

/** The nearest folder at or above this one with a manifest or a make test target, relative to the repository's root. */
export function nearestProject(folder: string): string | undefined {
  const found = foldersUpFrom(folder).find(isProject);
  return found && (relative(projectRoot(folder), found) || ".");
}
