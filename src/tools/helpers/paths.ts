import { readFileSync, statSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { ifPresent, isInside, openText, plural, realDestination, type TextFile } from "../../support/index.ts";
import type { ReadingContext } from "../calls/context.ts";
import { ToolError } from "../calls/signature.ts";

export const LARGEST_READABLE_FILE = 50 * 2 ** 20;

export const PATH_SPELLINGS = ["file_path", "file", "filename", "absolute_path", "target_file"];
export const FOLDER_SPELLINGS = ["dir", "directory", "dir_path", "folder", "cwd"];

/** The real path for a tool's argument, which must be inside the worktree and outside any `.git`. */
export function pathInWorktree(worktree: string, path: string): string {
  const real = realDestination(resolve(worktree, path));
  if (!isInside(worktree, real)) {
    throw new ToolError(`${path} leads outside the worktree. Use a path relative to the project's root.`);
  }
  if (relative(worktree, real).toLowerCase().split(sep).includes(".git")) {
    throw new ToolError(`${path} is git's own data. Work on the project's files; Tilth manages git.`);
  }
  return real;
}

/** Like `pathInWorktree`, but the stored output of commands may be read too. */
export function readablePath(
  { git, outputFolder }: Pick<ReadingContext, "git" | "outputFolder">,
  path: string,
): string {
  const real = realDestination(resolve(git.folder, path));
  return outputFolder && isInside(outputFolder, real) ? real : pathInWorktree(git.folder, path);
}

/** A folder of the worktree, relative to its root. */
export function existingFolder(worktree: string, path: string): string {
  const real = pathInWorktree(worktree, path);
  if (!ifPresent(() => statSync(real).isDirectory())) throw new ToolError(`There is no folder ${path}.`);
  return relative(worktree, real);
}

/** The bytes of a regular file, or undefined when there is nothing at the path. */
export function readRegular(real: string, path: string): Buffer | undefined {
  const stats = ifPresent(() => statSync(real));
  if (!stats) return undefined;
  if (stats.isDirectory()) throw new ToolError(`${path} is a folder. List it with glob.`);
  if (!stats.isFile()) throw new ToolError(`${path} is not a regular file.`);
  if (stats.size > LARGEST_READABLE_FILE) throw new ToolError(`${path} is over 50 MB. Search it with grep instead.`);
  return readFileSync(real);
}

export function readExisting(real: string, path: string): Buffer {
  const bytes = readRegular(real, path);
  if (!bytes) throw new ToolError(`${path} does not exist. Find the right path with glob.`);
  return bytes;
}

export function readText(real: string, path: string, bytes = readExisting(real, path)): TextFile {
  const file = openText(bytes);
  if (!file) throw new ToolError(`${path} is binary (${plural(bytes.length, "byte")}).`);
  return file;
}

export function literalGlob(path: string): string {
  return path.replace(/[\\*?[]/g, "\\$&");
}

/** The globs for a pattern that is meant from one of the worktree's folders. */
export function globsUnder(worktree: string, folder: string, glob: string): string[] {
  const prefix = folder && !glob.startsWith("/") ? `${literalGlob(folder)}/` : "";
  return plainGlobs(worktree, glob).map((plain) => prefix + plain);
}

/** A glob relative to the worktree, with its braces expanded, since git does not support them. */
function plainGlobs(worktree: string, glob: string): string[] {
  const pattern = glob.startsWith(`${worktree}/`) ? glob.slice(worktree.length + 1) : glob;
  if (pattern.startsWith("/") || pattern.split("/").includes("..")) {
    throw new ToolError(`${glob} leads outside the worktree. Use a pattern relative to the project's root.`);
  }
  if (pattern.split("{").length > 6) throw new ToolError("The pattern has too many braces. Use a simpler one.");
  const [, before, choices, after] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(pattern) ?? [];
  if (choices === undefined) return [pattern];
  return choices.split(",").flatMap((choice) => plainGlobs(worktree, `${before}${choice}${after}`));
}
