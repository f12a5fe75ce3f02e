import { refuseIfLeased, sessionRefsOn } from "../../remote/index.ts";
import {
  describeRemoval,
  fetchIfElsewhere,
  refuseForeignLocalBranch,
  remoteFromFlag,
  withSessionToRemove,
} from "../../session/index.ts";
import { describeUnremovable } from "../../support/index.ts";
import { confirmRemoval } from "../confirm.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) => {
  // A session that is only on the remote must be named explicitly, since its work is deleted too.
  if (invocation.argument?.trim()) await fetchIfElsewhere(invocation);
  return withSessionToRemove(invocation, async (session, inRepository) => {
    const remote = await remoteFromFlag(invocation, session);
    const stored = await remote?.read(session.id);
    if (stored) refuseIfLeased(session, stored.snapshot, invocation.host.clock.now());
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
    for (const text of describeUnremovable(session.remove())) invocation.screen.warn(text);
    invocation.screen.say(`Session ${session.id} is removed.`);
    return 0;
  });
};
