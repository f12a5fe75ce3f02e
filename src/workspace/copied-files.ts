import { cpSync, existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, join, normalize } from "node:path";
import { parseDotenv } from "../config/index.ts";
import { literalPath } from "../git/index.ts";
import { isInside, realDestination, type Secrets, UserError, withHint } from "../support/index.ts";
import type { Worktree } from "./worktree.ts";

/** The `copy` paths in git's spelling. The secrets in those that are .env files become known. */
export function pathsToCopy(checkout: string, paths: string[], secrets: Secrets): string[] {
  return [...new Set(paths.map((path) => normalize(path).replace(/\/$/, "")))].map((path) => {
    const source = join(checkout, path);
    if (path === "." || path.startsWith("/") || !isInside(checkout, source) || path.split("/").includes(".git")) {
      throw new UserError(
        `copy: ${path} is not a file or folder inside the repository.`,
        "give its path from the repository's root",
      );
    }
    const isDotenv =
      /^\.env|\.env$|^\.dev\.vars$/.test(basename(path)) && statSync(source, { throwIfNoEntry: false })?.isFile();
    if (isDotenv) secrets.addFrom(parseDotenv(readFileSync(source)).values);
    return path;
  });
}

/** Copies untracked files from the user's checkout. Returns warnings. */
export async function copyIntoWorktree(
  checkout: string,
  { git, folder }: Pick<Worktree, "git" | "folder">,
  paths: string[],
): Promise<string[]> {
  const warnings: string[] = [];
  for (const path of paths) {
    const [source, target] = [join(checkout, path), join(folder, path)];
    if (!existsSync(source)) {
      warnings.push(
        withHint(`copy: ${path} is not in ${checkout}, so it was not copied`, 'create it, or remove it from "copy"'),
      );
      continue;
    }
    // Copying over a tracked file would commit the user's uncommitted edits to it.
    const files = await git.records(["ls-files", "-z", "--", literalPath(path)]);
    const tracked = new Set(files.map((file) => join(folder, file)));
    if (tracked.has(target))
      warnings.push(
        withHint(`copy: ${path} is tracked, so the worktree has the committed version`, 'remove it from "copy"'),
      );
    const filter = (_: string, to: string): boolean => !tracked.has(to) && isInside(folder, realDestination(to));
    cpSync(realpathSync(source), target, { recursive: true, verbatimSymlinks: true, filter });
  }
  return warnings;
}
