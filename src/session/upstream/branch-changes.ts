// Finds out what users did to the branches while the session was not running.

import { hasChecks } from "../../checks/index.ts";
import type { Git } from "../../git/index.ts";
import type { Stop } from "../../governor/index.ts";
import { knownCommits } from "../../journal/index.ts";
import { tryMerge } from "../../landing/index.ts";
import { termsOfProof, unfinishedMergeTask } from "../../loops/index.ts";
import { shellWord, withHint } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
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

/** Whether the stop belongs to a merge task whose merge a user has since done. */
export async function wasMergedByHand(
  invocation: Invocation,
  locked: LockedSession,
  plan: Plan,
  stop: Stop,
): Promise<boolean> {
  const { id, merges } = unfinishedMergeTask(locked.read.state) ?? {};
  if (!merges || id !== stop.task) return false;
  return withOpenSession(invocation, locked, async ({ workspace: { git } }) => {
    const lookup = mergeLookupOf(locked, git, plan);
    const remoteBranch = await lookup.remoteBranch();
    const tip = typeof remoteBranch === "object" ? remoteBranch.tip : `refs/heads/${locked.session.branch}`;
    return (await git.isAncestor(merges, tip)) || isMerged(locked, lookup);
  });
}

/** Whether a finished session is unmerged, and its checks or its branch, here or on the remote, changed after the proof. */
export async function hasUnprovedCommits(invocation: Invocation, locked: LockedSession, plan: Plan): Promise<boolean> {
  const { config, session, read } = locked;
  const { state } = read;
  if (!hasChecks(plan, config.settings) || state.tip === state.base) return false;
  return withOpenSession(invocation, locked, async ({ workspace: { git } }) => {
    const lookup = mergeLookupOf(locked, git, plan);
    const [here, there] = [await git.commitAt(`refs/heads/${session.branch}`), await lookup.remoteBranch()];
    const known = knownCommits(read.events);
    const tips = [here, typeof there === "object" ? there.tip : undefined];
    const hasMoved = state.provedTip !== state.tip || tips.some((tip) => tip && !known.has(tip));
    const hasOtherTerms =
      state.provedTerms !== undefined && state.provedTerms !== termsOfProof({ plan, config, state });
    return (hasMoved || hasOtherTerms) && !(await isMerged(locked, lookup));
  });
}

/** Whether a finished session has work to do all the same, since its branch no longer merges into the followed one. */
export async function conflictsWithFollowed(
  invocation: Invocation,
  locked: LockedSession,
  plan: Plan,
): Promise<boolean> {
  const { config, remote } = locked;
  const { state } = locked.read;
  const { follow } = config.settings;
  if (!follow) return false;
  return withOpenSession(invocation, locked, async (opened) => {
    const { git } = opened.workspace;
    const upstream = await upstreamOf({ git, remote, state, follow }).latest();
    if (!upstream || state.tip === state.base || (await git.isAncestor(upstream, state.tip))) return false;
    const merged = await mergedPart(mergeLookupOf(locked, git, plan), upstream);
    return merged?.upTo !== state.tip && (await tryMerge(opened, upstream, "A trial\n")).clashed;
  });
}

/** The warning for a stopped session whose branch was deleted without being merged. */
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
  const fact = `${session.branch} was deleted on ${remote.name} unmerged, and comes back with the next task`;
  return withHint(fact, `restore it now with \`tilth push ${target}\`, or discard it with \`tilth reset ${target}\``);
}
