import { lockOwnerOf, requestStop, waitForRelease } from "../../journal/index.ts";
import { latestRunning, pickSession } from "../../session/index.ts";
import { SECOND } from "../../support/index.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) => {
  const { screen } = invocation;
  const session = (await latestRunning(invocation)) ?? (await pickSession(invocation));
  const holder = lockOwnerOf(session);
  const finished = !holder && session.summary().stop?.reason === "all_done" && !session.summary().next;
  session.cancelled = !finished;
  if (!holder) {
    screen.say(
      `Session ${session.id} is not running${finished ? "" : ", and no wake will start it before you resume it"}.`,
    );
    return 0;
  }
  requestStop(holder);
  if (await waitForRelease(holder, 10 * SECOND))
    screen.say(`Session ${session.id} has stopped. Go on with: tilth resume ${session.id}`);
  else
    screen.say(
      `Session ${session.id} was asked to stop, but process ${holder.pid} on ${holder.host} has not ended yet.`,
    );
  return 0;
};
