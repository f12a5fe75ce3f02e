import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { namesIn, readIfPresent, words } from "../../support/index.ts";
import type { Git } from "../git.ts";

/** What git leaves in a worktree's own git folder while a merge, rebase, pick or bisection is under way. */
const UNFINISHED = words(`
  MERGE_HEAD MERGE_MSG MERGE_MODE MERGE_AUTOSTASH SQUASH_MSG CHERRY_PICK_HEAD REVERT_HEAD REBASE_HEAD BISECT_LOG
  BISECT_START rebase-merge rebase-apply sequencer
`);

export function forgetOperationInProgress({ ownGitDir }: Git): void {
  for (const name of namesIn(ownGitDir)) {
    if (UNFINISHED.includes(name)) rmSync(join(ownGitDir, name), { recursive: true });
  }
}

/** Removes the locks of a git that was killed, and restores the link to the repository. */
export function repairWorktreeFiles({ folder, ownGitDir }: Git, refFile: string): void {
  const locked = [...["index", "HEAD", "info/sparse-checkout"].map((name) => join(ownGitDir, name)), refFile];
  for (const lock of locked.map((file) => `${file}.lock`).filter(existsSync)) rmSync(lock);
  const link = join(folder, ".git");
  const expected = `gitdir: ${ownGitDir}\n`;
  if (namesIn(link).length === 0 && readIfPresent(link) === expected) return;
  rmSync(link, { recursive: true, force: true });
  writeFileSync(link, expected);
}
