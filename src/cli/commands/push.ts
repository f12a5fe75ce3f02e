import { pickAnywhere } from "../../session/find/anywhere.ts";
import { holding } from "../../session/lock/locked-session.ts";
import { pushSession, targetOf } from "../../session/stop/push.ts";
import type { Command } from "../host.ts";

export const command: Command = async (invocation) =>
  holding(invocation, await pickAnywhere(invocation), async (held) => {
    await pushSession(invocation, held, await targetOf(held));
    return 0;
  });
