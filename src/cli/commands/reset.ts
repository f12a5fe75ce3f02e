import { listSessions, matchId } from "../../journal/index.ts";
import { refuseIfLeased, sessionRefsOn } from "../../remote/index.ts";
import {
  describeRemoval,
  type Invocation,
  pickAnywhere,
  refuseForeignLocalBranch,
  remoteNamed,
  repositoryOf,
  withSessionToRemove,
} from "../../session/index.ts";
import { confirmRemoval } from "../confirm.ts";
import type { Command } from "../host.ts";

/** A session that is only on the remote must be named, and then gets a folder here like any other. */
async function fetchIfElsewhere(invocation: Invocation): Promise<void> {
  const { home, flags, argument } = invocation;
  if (typeof flags.remote !== "string" || !argument?.trim()) return;
  const local = listSessions(home).map(({ id }) => id);
  if (!local.some((id) => matchId([id], argument))) await pickAnywhere(invocation);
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
    const pushed = remote ? await sessionRefsOn(remote, session, stored) : [];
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
