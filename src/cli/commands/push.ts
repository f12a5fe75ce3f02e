import { pickAnywhere } from "../../session/find/anywhere.ts";
import { withLockedSession } from "../../session/lock/locked-session.ts";
import { pushSession, remoteToPushTo } from "../../session/stop/push.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) =>
  withLockedSession(invocation, await pickAnywhere(invocation), async (locked) => {
    await pushSession(invocation, locked, await remoteToPushTo(locked));
    return 0;
  });
