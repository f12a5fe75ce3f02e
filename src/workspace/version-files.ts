// Version managers choose a tool by a file in or above the current folder, and a worktree has only the committed ones.

import { existsSync } from "node:fs";
import { basename, dirname, join, normalize } from "node:path";
import type { Config } from "../config/index.ts";
import { Git, isIgnored, untrackedOrIgnored } from "../git/index.ts";
import { trustedEnvironment } from "../shell/index.ts";
import { isInside, isUnder, namesIfOpen, realDestination } from "../support/index.ts";

/** These hold a version and nothing else. */
const PLAIN = /^\.(nvmrc|tool-versions|sdkmanrc|(python|node|ruby|java|go|php|perl|swift|terraform|bun|deno)-version)$/;
/** These can also run commands or hold secrets, and their tools want to be told to trust them. */
const MISE = /^\.?(mise|rtx)(\.\w+)*\.toml$/;

function cureFor(path: string): string {
  if (basename(path) === ".envrc")
    return "Start Tilth from a shell that has loaded it, or with: direnv exec . tilth run";
  return `Commit it, or add it to "copy"${MISE.test(basename(path)) ? ' and `mise trust` to "setup"' : ""}`;
}

const choosesTools = (name: string): boolean => PLAIN.test(name) || MISE.test(name) || name === ".envrc";

/** Those above the checkout that are not above the worktrees too, and that no file of the checkout's overrules. */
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
  const git = new Git(root, trustedEnvironment(env));
  const isMissed = (path: string): boolean =>
    choosesTools(basename(path)) && !copied.some((one) => isUnder(normalize(one), path));
  const toCopy: string[] = [];
  const warnings: string[] = [];
  const warn = (path: string, cure: string): void =>
    void warnings.push(
      `${path} does not reach Tilth's checkouts, so the work may be proved on other versions. ${cure}`,
    );
  for (const path of (await untrackedOrIgnored(git)).filter(isMissed)) {
    // A copy is never committed, and a task may be meant to add a file that git does not ignore.
    if (PLAIN.test(basename(path)) && (await isIgnored(git, path))) toCopy.push(path);
    else warn(path, cureFor(path));
  }
  for (const path of filesAbove(root, realDestination(home)))
    warn(path, basename(path) === ".envrc" ? cureFor(path) : `Set TILTH_HOME to a folder under ${dirname(path)}`);
  return { toCopy, warnings };
}
