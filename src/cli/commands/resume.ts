import { pickAnywhere } from "../../session/find/anywhere.ts";
import { notifyingOfFailedStart } from "../../session/start/failed-start.ts";
import { resumeSession } from "../../session/start/resume.ts";
import type { Command } from "../host.ts";

export const command: Command = notifyingOfFailedStart(async (invocation) =>
  resumeSession(invocation, await pickAnywhere(invocation, true)),
);
