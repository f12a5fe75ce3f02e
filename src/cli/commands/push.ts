import { pickAnywhere, pushSession, remoteToPushTo, withLockedSession } from "../../session/index.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) =>
  withLockedSession(invocation, await pickAnywhere(invocation), async (locked) => {
    await pushSession(invocation, locked, await remoteToPushTo(locked));
    return 0;
  });
