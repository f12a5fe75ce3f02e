import type { Git } from "../git/index.ts";
import { removeTree } from "../support/index.ts";
import { type SessionPaths, sideBranchPrefix } from "./side-worktrees.ts";

/** Writes a session's branches, from `base` on, to one file. False when they have no commit, or it cannot be written. */
export async function writeBundle(git: Git, session: SessionPaths, base: string, path: string): Promise<boolean> {
  removeBundle(path);
  const branches = [`refs/heads/${session.branch}`, `--branches=${sideBranchPrefix(session.id)}*`];
  return (await git.tryRun(["bundle", "create", "--quiet", path, ...branches, `^${base}`])).ok;
}

export function removeBundle(path: string): void {
  for (const file of [path, `${path}.lock`]) removeTree(file);
}
