import { notifyingOfFailedStart, startSession } from "../../session/index.ts";
import type { Command } from "../host.ts";

export const command: Command = notifyingOfFailedStart(startSession);
