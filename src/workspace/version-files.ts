// Version managers choose a tool by a file in or above the current folder, and a worktree has only the committed ones.

import { existsSync } from "node:fs";
import { basename, dirname, join, normalize } from "node:path";
import type { Config } from "../config/index.ts";
import { isIgnored, untrackedOrIgnored, usersGit } from "../git/index.ts";
import { isInside, isUnder, namesIfOpen, realDestination, withHint } from "../support/index.ts";

/** These files contain a version and nothing else. */
const PLAIN = /^\.(nvmrc|tool-versions|sdkmanrc|(python|node|ruby|java|go|php|perl|swift|terraform|bun|deno)-version)$/;
/** These files can also run commands or contain secrets, and mise must be told to trust them. */
const MISE = /^\.?(mise|rtx)(\.\w+)*\.toml$/;

function hintFor(path: string): string {
  if (basename(path) === ".envrc")
    return "start Tilth from a shell that has loaded it, or with `direnv exec . tilth run`";
  return `commit it, or add it to "copy"${MISE.test(basename(path)) ? ' and `mise trust` to "setup"' : ""}`;
}

const choosesTools = (name: string): boolean => PLAIN.test(name) || MISE.test(name) || name === ".envrc";

/** Version files above the checkout that are not also above the worktrees, and that the checkout does not override. */
function filesAbove(root: string, home: string): string[] {
  const found: string[] = [];
  for (let folder = dirname(root); !isInside(folder, home); folder = dirname(folder)) {
    const names = namesIfOpen(folder).filter(choosesTools);
    found.push(...names.filter((name) => !existsSync(join(root, name))).map((name) => join(folder, name)));
  }
  return found;
}

/** The ignored version files that worktrees get a copy of, and a warning for each file that they go without. */
export async function findVersionFiles(
  root: string,
  { env, home }: Config,
  copied: string[],
): Promise<{ toCopy: string[]; warnings: string[] }> {
  const git = usersGit(root, env);
  const isMissed = (path: string): boolean =>
    choosesTools(basename(path)) && !copied.some((one) => isUnder(normalize(one), path));
  const toCopy: string[] = [];
  const warnings: string[] = [];
  const warn = (path: string, hint: string): void => {
    const fact = `${path} does not reach Tilth's checkouts, so the checks may run with other tool versions.`;
    warnings.push(withHint(fact, hint));
  };
  for (const path of (await untrackedOrIgnored(git)).filter(isMissed)) {
    // A copy is never committed, and a task may be meant to add a file that git does not ignore.
    if (PLAIN.test(basename(path)) && (await isIgnored(git, path))) toCopy.push(path);
    else warn(path, hintFor(path));
  }
  for (const path of filesAbove(root, realDestination(home)))
    warn(path, basename(path) === ".envrc" ? hintFor(path) : `set TILTH_HOME to a folder under ${dirname(path)}`);
  return { toCopy, warnings };
}
