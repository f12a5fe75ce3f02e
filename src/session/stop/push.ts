import type { Remote } from "../../remote/index.ts";
import { EXIT_LOCKED, UserError } from "../../support/index.ts";
import { remoteNamed } from "../find/anywhere.ts";
import type { Invocation } from "../invocation.ts";
import { type LockedSession, withOpenSession } from "../lock/locked-session.ts";
import { LastPush } from "./last-push.ts";

/** The remote that the session was run with, or else origin. */
export async function remoteToPushTo(locked: LockedSession): Promise<Remote> {
  return locked.remote ?? remoteNamed(locked.config, locked.repository, "origin");
}

export async function pushWithState(lastPush: LastPush): Promise<void> {
  const unpushed = await lastPush.deliverAfterStop();
  const failure = await lastPush.release();
  if (unpushed) throw new UserError(unpushed, undefined);
  if (failure)
    throw new UserError("The branch was pushed, but not the session's state.", "try again with `tilth push`");
}

/** Pushes the branch, and with it the state if the session is kept on a remote. */
export function pushSession(invocation: Invocation, locked: LockedSession, remote: Remote): Promise<void> {
  return withOpenSession(invocation, { ...locked, remote }, async (opened) => {
    const { mirror } = opened;
    if (locked.remote) await pushWithState(new LastPush(opened, locked.session));
    else await mirror?.branch.pushAlone();
    if (mirror?.lost)
      throw new UserError(`Nothing was pushed: ${mirror.lost.message}.`, "wait for that runner to finish", EXIT_LOCKED);
    invocation.screen.say(`pushed ${locked.session.branch} to ${remote.name}`);
  });
}
