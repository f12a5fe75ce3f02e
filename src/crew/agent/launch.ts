import type { Agent } from "../../agents/agent.ts";
import type { Listener } from "../../agents/protocol/connection.ts";
import { Connection } from "../../agents/protocol/connection.ts";
import { READ_ONLY } from "../../agents/protocol/permissions.ts";
import { planStart } from "../../agents/start.ts";
import type { Role } from "../../journal/events.ts";
import { openText } from "../../support/encoding.ts";
import { confine, confineReading, readRegular, readText } from "../../tools/helpers/paths.ts";
import { save } from "../../tools/helpers/save.ts";
import type { Scope } from "../roles.ts";
import type { AgentMeter } from "./spend/meter.ts";

export interface Launch extends Pick<Listener, "update" | "allows"> {
  role: Role;
  mayEdit: boolean;
  /** In place of the role's own. */
  model?: string;
  meter: Pick<AgentMeter, "environment">;
}

/** Starts an agent's process in the folder of the scope's tools. */
export function launchAgent(scope: Scope, { program }: Agent, launch: Launch): Connection {
  const { role, mayEdit, model, meter, update, allows } = launch;
  const { config, clock, tools, granted, redirect, enclose, processes } = scope;
  const { folder } = tools.git;
  const start = planStart(program, { config, role, folder, mayEdit, granted, model });
  return new Connection({
    program,
    command: start.command(enclose),
    session: { ...start.session, warn: (text) => scope.record({ type: "notice", level: "warning", text }) },
    clock,
    folder,
    env: meter.environment(redirect(start.env, folder)),
    processes: processes(),
    silenceSeconds: config.settings.checkTimeoutSeconds,
    listener: {
      update,
      allows,
      readFile: (path) => readText(confineReading(tools, path), path).text,
      writeFile: (path, content) => {
        if (!mayEdit) throw new Error(READ_ONLY);
        const real = confine(folder, path);
        const bytes = readRegular(real, path);
        save(real, bytes && openText(bytes), content, tools);
      },
    },
  });
}
