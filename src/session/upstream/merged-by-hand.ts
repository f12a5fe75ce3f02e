import type { Git } from "../../git/git.ts";
import type { Stop } from "../../governor/stops.ts";
import { unfinishedMergeTask } from "../../loops/followed-branch.ts";
import { shellWord } from "../../support/text.ts";
import type { Plan } from "../../tasks/plan.ts";
import type { Invocation } from "../invocation.ts";
import { type LockedSession, type OpenSession, withOpenSession } from "../lock/locked-session.ts";
import { type MergeLookup, mergedPart, remoteBranchState } from "./merged-work.ts";
import { upstreamOf } from "./upstream.ts";

function mergeLookupOf({ remote, stored, read: { state } }: LockedSession, git: Git, plan: Plan): MergeLookup {
  return { git, state, plan, remoteBranch: () => remoteBranchState(remote, stored?.snapshot, state) };
}

async function isMerged({ remote, config }: LockedSession, lookup: MergeLookup): Promise<boolean> {
  const { git, state } = lookup;
  const upstream = await upstreamOf({ git, remote, state, follow: config.settings.follow }).latest();
  const part = upstream ? await mergedPart(lookup, upstream) : undefined;
  return part !== undefined && (await git.isAncestor(state.tip, part.upTo));
}

/** Whether a stop is that of a task to merge, and people have since made that merge themselves. */
export async function wasMergedByHand(
  invocation: Invocation,
  locked: LockedSession,
  plan: Plan,
  stop: Stop,
): Promise<boolean> {
  const { id, merges } = unfinishedMergeTask(locked.read.state) ?? {};
  if (!merges || id !== stop.task || stop.reason === "cancelled") return false;
  return withOpenSession(invocation, locked, async ({ workspace: { git } }) => {
    const lookup = mergeLookupOf(locked, git, plan);
    const remoteBranch = await lookup.remoteBranch();
    const tip = typeof remoteBranch === "object" ? remoteBranch.tip : `refs/heads/${locked.session.branch}`;
    return (await git.isAncestor(merges, tip)) || isMerged(locked, lookup);
  });
}

/** What to say of a session at rest whose branch was deleted unmerged. */
export async function deletedBranchWarning(
  locked: LockedSession,
  { workspace }: OpenSession,
  plan: Plan,
): Promise<string | undefined> {
  const { session, remote } = locked;
  const lookup = mergeLookupOf(locked, workspace.git, plan);
  if (!remote || lookup.state.tip === lookup.state.base) return undefined;
  if ((await lookup.remoteBranch()) !== "deleted" || (await isMerged(locked, lookup))) return undefined;
  const target = `${session.id} --remote ${shellWord(remote.name)}`;
  return `${session.branch} was deleted on ${remote.name} unmerged, and comes back with the next task. To have it back now: tilth push ${target}. To discard its work: tilth reset ${target}`;
}
