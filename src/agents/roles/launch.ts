import { recordWarning, type TaskScope } from "../../crew/index.ts";
import type { Role } from "../../journal/index.ts";
import { openText } from "../../support/index.ts";
import { pathInWorktree, readablePath, readRegular, readText, saveFile } from "../../tools/index.ts";
import type { Agent } from "../agent.ts";
import { AgentConnection, type AgentListener } from "../protocol/connection.ts";
import { READ_ONLY } from "../protocol/permissions.ts";
import { planStart } from "../start.ts";
import type { AgentMeter } from "./spend/meter.ts";

export interface LaunchOptions extends Pick<AgentListener, "update" | "allows"> {
  role: Role;
  mayEdit: boolean;
  meter: Pick<AgentMeter, "environment">;
}

/** Starts an agent's process in the folder of the scope's tools. */
export function launchAgent(scope: TaskScope, { program }: Agent, launch: LaunchOptions): AgentConnection {
  const { role, mayEdit, meter, update, allows } = launch;
  const { config, clock, tools, granted, redirect, sandboxCommand, processes } = scope;
  const { folder } = tools.git;
  const start = planStart(program, { config, role, folder, mayEdit, granted });
  return new AgentConnection({
    program,
    command: start.command(sandboxCommand),
    session: { ...start.session, warn: (text) => recordWarning(scope, text) },
    clock,
    folder,
    env: meter.environment(redirect(start.env, folder)),
    processes: processes(),
    silenceSeconds: config.settings.checkTimeoutSeconds,
    listener: {
      update,
      allows,
      readFile: (path) => readText(readablePath(tools, path), path).text,
      writeFile: (path, content) => {
        if (!mayEdit) throw new Error(READ_ONLY);
        const real = pathInWorktree(folder, path);
        const bytes = readRegular(real, path);
        saveFile(real, bytes && openText(bytes), content, tools);
      },
    },
  });
}
