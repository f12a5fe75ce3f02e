// Finds how much of a session's work has been merged, and continues the session from there.

import {
  commitsBetween,
  commonAncestor,
  countCommits,
  findSquashed,
  type Git,
  type MergedPart,
  type Replayed,
  replay,
} from "../../git/index.ts";
import {
  branchOf,
  lastKnownCommit,
  pathInRepository,
  type SessionState,
  type StateSnapshot,
  taskOnSessionBranch,
} from "../../journal/index.ts";
import { TaskWork } from "../../landing/index.ts";
import { dropNeedlessMerge, pushToRemote, type Run, setupOf, unfinishedMergeTask } from "../../loops/index.ts";
import type { Remote } from "../../remote/index.ts";
import { plural, withHint } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";

/** What has become of the session's branch on the remote. */
export type RemoteBranchState = "unpushed" | "deleted" | { tip: string };

export interface MergeLookup {
  git: Git;
  state: SessionState;
  plan: Plan;
  remoteBranch(): Promise<RemoteBranchState>;
}

export async function remoteBranchState(
  remote: Remote | undefined,
  snapshot: StateSnapshot | undefined,
  state: SessionState,
): Promise<RemoteBranchState> {
  if (!remote || !snapshot?.pushed) return "unpushed";
  const tip = await remote.fetch(`refs/heads/${branchOf(state.start)}`);
  if (tip) return { tip };
  return (await remote.git.isAncestor(state.tip, snapshot.pushed)) ? "deleted" : "unpushed";
}

/**
 * Work counts as merged once the upstream branch has had all its changes, apart from the task file. It also counts if
 * the branch was deleted and its tasks were marked done or removed, since users may edit the work as they merge it.
 */
export async function mergedPart(
  { git, state, plan, remoteBranch }: MergeLookup,
  upstream: string,
): Promise<MergedPart | undefined> {
  const { start, base, completed } = state;
  const tip = lastKnownCommit(state);
  if (tip === base) return undefined;
  const own = new Set(await commitsBetween(git, base, tip));
  const unmerged = completed.filter(({ commit }) => own.has(commit ?? ""));
  const pending = new Set(plan.tasks.filter(({ status }) => status === "pending").map(({ id }) => id));
  const taskFile = pathInRepository(start.taskFile);
  const squashed = await findSquashed(git, tip, upstream, taskFile);
  if (squashed?.upTo === tip) return squashed;

  const branch = await remoteBranch();
  if (branch === "deleted" && unmerged.length > 0 && !unmerged.some(({ id }) => pending.has(id)))
    return { upTo: state.tip, at: upstream };
  // Reviewers may have changed the work on the branch before they merged it.
  if (typeof branch === "object" && branch.tip !== tip && (await git.isAncestor(tip, branch.tip))) {
    const reviewed = await findSquashed(git, branch.tip, upstream, taskFile);
    if (reviewed?.upTo === branch.tip) return { upTo: tip, at: reviewed.at };
  }
  const fork = await commonAncestor(git, tip, upstream);
  if (squashed || !fork || !own.has(fork)) return squashed;
  const shared = new Set(await commitsBetween(git, base, fork));
  return fork === tip || unmerged.some(({ commit }) => shared.has(commit ?? "")) ? { upTo: fork, at: fork } : undefined;
}

/** Copies the unmerged commits onto the upstream branch or, if they conflict there, onto the merge commit. */
async function copyRest(
  { workspace, state }: Run,
  { upTo, at }: MergedPart,
  upstream: string,
): Promise<(Replayed & { base: string }) | undefined> {
  for (const base of [upstream, at]) {
    if (await workspace.git.isAncestor(state.tip, upTo)) return { base, tip: base, copies: new Map(), skipped: false };
    const rest = await workspace.inScratchWorktree(base, (git) => replay(git, upTo, state.tip, base));
    if (!rest.skipped) return { ...rest, base };
  }
  return undefined;
}

/** Updates the session after users have merged its branch into the upstream branch, or the other way round. */
export async function applyMerges(run: Run, remoteBranch: MergeLookup["remoteBranch"]): Promise<void> {
  await continueFromUpstream(run, remoteBranch);
  await dropNeedlessMerge(run);
  if (!unfinishedMergeTask(run.state)) return;
  // Their merge may be on the remote's branch.
  await pushToRemote(run);
  await dropNeedlessMerge(run);
}

/** Rebases onto the upstream branch if the session's work was merged, and otherwise warns how far behind it is. */
async function continueFromUpstream(run: Run, remoteBranch: MergeLookup["remoteBranch"]): Promise<void> {
  const { workspace, state, journal, config, plan } = run;
  const { name } = run.upstream;
  const upstream = await run.upstream.latest();
  if (!upstream || upstream === state.base) return;
  const find = (): Promise<MergedPart | undefined> =>
    mergedPart({ git: workspace.git, state, plan, remoteBranch }, upstream);
  let merged = await find();
  // What reviewers pushed to the branch was merged along with it, so fetch that first.
  if (merged && typeof (await remoteBranch()) === "object") merged = await pushToRemote(run).then(find);

  const rest = merged && (await copyRest(run, merged, upstream));
  if (rest) {
    const [main, unfinished, { tip }] = [await workspace.main(), taskOnSessionBranch(state), state];
    if (unfinished) await new TaskWork(run, main, unfinished).setAside();
    if (await main.moveKeepingEdits(rest.tip)) {
      journal.record({ type: "base_moved", base: rest.base, tip: rest.tip, renamed: Object.fromEntries(rest.copies) });
      journal.say(
        `this session's earlier work was merged; the remaining tasks start from ${name} at ${rest.base.slice(0, 7)}`,
      );
      if (main.notes.recipe) await setupOf(run).repeatOrStop(main, tip, rest.tip);
    }
  }
  const behind = config.settings.follow ? 0 : await countCommits(workspace.git, state.tip, upstream);
  if (behind > 0)
    journal.warn(
      withHint(`the session is ${plural(behind, "commit")} behind ${name}`, `to keep up, add \`--follow ${name}\``),
    );
}
