import type { Remote } from "../../remote/git-remote.ts";
import { EXIT_HELD, UserError } from "../../support/errors.ts";
import { remoteNamed } from "../find/anywhere.ts";
import type { Invocation } from "../invocation.ts";
import type { Held } from "../lock/locked-session.ts";
import { atRest } from "../lock/locked-session.ts";
import { LastPush } from "./last-push.ts";

/** The remote that the session was run with, or else origin. */
export async function targetOf(held: Held): Promise<Remote> {
  return held.remote ?? remoteNamed(held.config, held.repository, "origin");
}

async function pushWithState(lastPush: LastPush): Promise<void> {
  const unpushed = await lastPush.deliverAtRest();
  const failure = await lastPush.release();
  if (unpushed ?? failure)
    throw new UserError(unpushed ?? "The branch was pushed, but not the session's state. Try again.");
}

/** Pushes the branch, and with it the state if the session is kept on a remote. */
export function pushSession(invocation: Invocation, held: Held, remote: Remote): Promise<void> {
  return atRest(invocation, { ...held, remote }, async (opened) => {
    const { mirror } = opened;
    if (held.remote) await pushWithState(new LastPush(opened, held.session));
    else await mirror?.branch.pushAlone();
    if (mirror?.lost) throw new UserError(`Nothing was pushed: ${mirror.lost.message}.`, EXIT_HELD);
    invocation.screen.say(`pushed ${held.session.branch} to ${remote.name}`);
  });
}
