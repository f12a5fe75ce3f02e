// For a remote that forbids force pushes: finding that out, and moving its branch only forward.
import { commitLike, commitWithFilesOf, missingCommits, recordedParents } from "../git/index.ts";
import { lastKnownCommit } from "../journal/index.ts";
import type { Remote } from "./git-remote.ts";
import type { RemoteContext } from "./reviewers-commits.ts";

const TEST_MESSAGE =
  "Try whether this branch may be rewritten [skip ci]\n\nTilth replaces this commit with its next push.\n";
const MERGE_MESSAGE =
  "Merge the branch as it was pushed earlier\n\nThe remote forbids force pushes, so its earlier commits stay in the\nhistory. This merge takes none of their changes.\n";

/**
 * A copy of the pushed branch's last commit, with the same files and parents. Only a ban on force pushes can refuse it.
 */
export async function rewriteTestCommit(
  { workspace, session }: RemoteContext,
  remote: Remote,
  commit: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const parents = await recordedParents(workspace.git, commit);
  const lacksParents = async (): Promise<boolean> => (await missingCommits(workspace.git, parents)).size > 0;
  if (await lacksParents()) await remote.fetchParents(`refs/heads/${session.branch}`, signal);
  return (await lacksParents()) ? undefined : commitWithFilesOf(workspace.git, commit, parents, TEST_MESSAGE);
}

/** The finished work, as a commit that a branch at `stuck` can move forward to. */
export function mergeOverPushed({ workspace, state }: RemoteContext, stuck: string): Promise<string> {
  return commitWithFilesOf(workspace.git, state.tip, [state.tip, stuck], MERGE_MESSAGE);
}

/** Continues from a merge that the remote has accepted. No task may be working on the branch. */
export function continueFromMerge(
  { workspace, state, journal }: RemoteContext,
  merge: string,
  stuck: string,
): Promise<void> {
  return workspace.withBranchLock(async () => {
    const main = await workspace.main();
    const head = lastKnownCommit(state);
    // A task has landed meanwhile, or a person has committed. The next push builds another merge.
    if ((await main.tip()) !== head || (await recordedParents(workspace.git, merge))[0] !== state.tip) return;
    const copy = head === state.tip ? undefined : await commitLike(workspace.git, head, `${head}^{tree}`, [merge]);
    await main.resetSoft(copy ?? merge);
    journal.record({ type: "branch_replayed", tip: merge, theirs: stuck, renamed: copy ? { [head]: copy } : {} });
    journal.say(`the remote forbids force pushes, so ${stuck.slice(0, 7)} stays in the branch's history`);
  });
}
