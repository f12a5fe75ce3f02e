import { resolveConfig } from "../../config/index.ts";
import { fold, isUnfinished, lastKnownCommit, type Session } from "../../journal/index.ts";
import { type RefUpdate, type Remote, refuseIfLeased, stateRef } from "../../remote/index.ts";
import { UserError } from "../../support/index.ts";
import type { Invocation } from "../invocation.ts";
import { currentPlan } from "../task-file/reload.ts";
import { type MergeLookup, mergedPart, remoteBranchState } from "./merged-work.ts";
import { upstreamOf } from "./upstream.ts";

/** Whether the upstream branch has all the work that a remote's state keeps reachable. */
async function isAllMerged(lookup: MergeLookup, upstream: string): Promise<boolean> {
  const { git, state } = lookup;
  if (state.listed.some((task) => isUnfinished(task) && task.work?.side && task.placeholder)) return false;
  const head = lastKnownCommit(state);
  return (await git.isAncestor(head, upstream)) || (await mergedPart(lookup, upstream))?.upTo === head;
}

/** The update that deletes a session's state from a remote, if it has one there. Throws unless its work is merged. */
export async function deletionOfMergedState(
  { home, host }: Invocation,
  session: Session,
  remote: Remote,
): Promise<RefUpdate | undefined> {
  const stored = await remote.read(session.id);
  if (!stored) return undefined;
  const [{ git }, { snapshot }] = [remote, stored];
  refuseIfLeased(session, snapshot, host.clock.now());
  const state = fold(snapshot.events);
  const config = resolveConfig(home, host.env, {}, state.flags);
  const upstream = upstreamOf({ git, remote, state, follow: config.settings.follow });
  // A session that has only just come from the remote has no copy of its tasks yet.
  if (snapshot.plan && !session.savedPlan()) session.savePlan(snapshot.plan, config.secrets);
  const { plan } = currentPlan({ session, config, read: session.read() });
  const lookup = { git, state, plan, remoteBranch: () => remoteBranchState(remote, snapshot, state) };
  if (await isAllMerged(lookup, (await upstream.latest()) ?? "HEAD"))
    return { ref: stateRef(session.id), from: stored.commit, to: "" };
  throw new UserError(
    `Nothing was removed, since the state on ${remote.name} has work that is not merged into ${upstream.name} there.`,
    `merge it first, or discard it with \`tilth reset ${session.id} --remote ${remote.name}\``,
  );
}
