import { notifyingOfFailedStart, pickAnywhere, resumeSession } from "../../session/index.ts";
import type { Command } from "../host.ts";

export const command: Command = notifyingOfFailedStart(async (invocation) =>
  resumeSession(invocation, await pickAnywhere(invocation, true)),
);
