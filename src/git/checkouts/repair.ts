import { rmSync, statSync, unlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ifPresent, namesIn, readIfPresent, removeTree, SECOND, unlock, words } from "../../support/index.ts";
import type { Git } from "../git.ts";

/** What git leaves in a worktree's own git folder while a merge, rebase, pick or bisection is under way. */
const UNFINISHED = words(`
  MERGE_HEAD MERGE_MSG MERGE_MODE MERGE_AUTOSTASH SQUASH_MSG CHERRY_PICK_HEAD REVERT_HEAD REBASE_HEAD BISECT_LOG
  BISECT_START rebase-merge rebase-apply sequencer
`);

/** A running git never keeps a reftable locked for this long. */
const STALE_AFTER = 10 * SECOND;

export async function forgetOperationInProgress(git: Git): Promise<void> {
  const names = namesIn(git.ownGitDir);
  const left = names.filter((name) => UNFINISHED.includes(name));
  // A reftable stores some of this state as refs, but always with one of the files beside them.
  if (left.length > 0 && names.includes("reftable")) {
    const refs = words("CHERRY_PICK_HEAD REVERT_HEAD REBASE_HEAD MERGE_AUTOSTASH");
    await git.run(["update-ref", "--no-deref", "--stdin"], { input: refs.map((ref) => `delete ${ref}\n`).join("") });
  }
  for (const name of left) removeTree(join(git.ownGitDir, name));
}

/** Only Tilth moves `branch`, so its lock is stale. A reftable's lock may belong to the user's git, so this waits. */
export async function removeStaleRefLocks(gitDir: string, branch: string): Promise<void> {
  ifPresent(() => unlinkSync(join(gitDir, "refs/heads", `${branch}.lock`)));
  const shared = join(gitDir, "reftable/tables.list.lock");
  const takenAt = (): number | undefined => ifPresent(() => statSync(shared).mtimeMs);
  const since = takenAt();
  if (since === undefined) return;
  const deadline = Math.min(since, Date.now()) + STALE_AFTER;
  while (takenAt() === since && Date.now() < deadline) await sleep(20);
  if (takenAt() === since) rmSync(shared, { force: true });
}

/** Removes the locks that a killed git left in this worktree, and restores the link to the repository. */
export function repairWorktreeFiles({ folder, ownGitDir }: Git): void {
  for (const name of ["index", "HEAD", "info/sparse-checkout", "reftable/tables.list"])
    rmSync(join(ownGitDir, `${name}.lock`), { force: true });
  unlock(folder);
  const link = join(folder, ".git");
  const expected = `gitdir: ${ownGitDir}\n`;
  if (namesIn(link).length === 0 && readIfPresent(link) === expected) return;
  rmSync(link, { recursive: true, force: true });
  writeFileSync(link, expected);
}
