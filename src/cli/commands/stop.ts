import { lockOwnerOf, requestStop, waitForRelease } from "../../journal/index.ts";
import { latestRunning, pickSession } from "../../session/index.ts";
import { SECOND } from "../../support/index.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) => {
  const { screen } = invocation;
  const session = (await latestRunning(invocation)) ?? (await pickSession(invocation));
  const owner = lockOwnerOf(session);
  const finished = !owner && session.summary().stop?.reason === "all_done" && !session.summary().next;
  session.cancelled = !finished;
  if (!owner) {
    screen.say(
      `Session ${session.id} is not running${finished ? "" : ", and no scheduled run will start it before you resume it"}.`,
    );
    return 0;
  }
  requestStop(owner);
  if (await waitForRelease(owner, 10 * SECOND))
    screen.say(`Session ${session.id} has stopped. To continue: tilth resume ${session.id}`);
  else
    screen.say(`Session ${session.id} was asked to stop, but process ${owner.pid} on ${owner.host} has not ended yet.`);
  return 0;
};
