import { listSessions, matchId, type Session } from "../../journal/store/session-folder.ts";
import { isSomebodyElses } from "../../remote/branch-owner.ts";
import { refuseIfLeased } from "../../remote/catch-up.ts";
import { type Remote, type StoredState, stateRef } from "../../remote/git-remote.ts";
import { pickAnywhere, remoteNamed } from "../../session/find/anywhere.ts";
import { repositoryOf } from "../../session/find/local.ts";
import type { Invocation } from "../../session/invocation.ts";
import { describeRemoval, withSessionToRemove } from "../../session/lock/removal.ts";
import { refuseForeignLocalBranch } from "../../session/start/branch-name.ts";
import { confirmRemoval } from "../confirm.ts";
import type { Command } from "../host.ts";

/** A session that is only on the remote must be named, and then gets a folder here like any other. */
async function fetchIfElsewhere(invocation: Invocation): Promise<void> {
  const { home, flags, argument } = invocation;
  if (typeof flags.remote !== "string" || !argument?.trim()) return;
  const local = listSessions(home).map(({ id }) => id);
  if (!local.some((id) => matchId([id], argument))) await pickAnywhere(invocation);
}

/** The session's refs on the remote. A named branch may have become somebody else's. */
async function refsOn(
  remote: Remote,
  session: Session,
  stored?: StoredState,
): Promise<[ref: string, commit: string][]> {
  const branch = `refs/heads/${session.branch}`;
  const refs = await remote.list([stateRef(session.id), branch]);
  const tip = session.header()?.branch && (await remote.fetch(branch));
  if (tip) {
    const { events, pushed } = stored?.snapshot ?? { events: session.read().events, pushed: undefined };
    if (await isSomebodyElses(remote.git, events, tip, pushed)) refs.delete(branch);
  }
  return [...refs];
}

export const command: Command = async (invocation) => {
  await fetchIfElsewhere(invocation);
  return withSessionToRemove(invocation, async (session, inRepository) => {
    const { host, flags } = invocation;
    // Only when asked by flag, since a pushed branch may be under review.
    const remote =
      typeof flags.remote === "string" ? await remoteNamed(host, repositoryOf(session), flags.remote) : undefined;
    const stored = await remote?.read(session.id);
    if (stored) refuseIfLeased(session, stored.snapshot, host.clock.now());
    if (remote && stored) await refuseForeignLocalBranch(session, remote.git, stored.snapshot);
    const pushed = remote ? await refsOn(remote, session, stored) : [];
    await confirmRemoval(invocation, [
      ...describeRemoval(inRepository),
      `the record ${session.folder}`,
      ...pushed.map(([ref]) => `${ref} on ${remote?.name}`),
      "any work in them that is not merged or pushed",
    ]);
    await remote?.push(pushed.map(([ref, from]) => ({ ref, from, to: "" })));
    await inRepository?.remove();
    session.remove();
    invocation.screen.say(`Session ${session.id} is removed.`);
    return 0;
  });
};
