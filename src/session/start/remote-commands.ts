import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { resolveConfig } from "../../config/index.ts";
import { withAddedTasks } from "../../loops/index.ts";
import { bullets } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import type { LockedSession } from "../lock/locked-session.ts";
import { detectFor } from "../task-file/detected.ts";

function commandsOfPlan({ setup, checks, tasks }: Plan): string[] {
  return [...setup, ...checks, ...tasks.flatMap((task) => task.checks)];
}

/** Warns about commands that the run would take from a remote's state, and that no local file or setting contains. */
export function commandsFromRemote({ session, config, read: { state } }: LockedSession, filePlan: Plan): string[] {
  const remote = session.takenFrom;
  if (!remote) return [];
  const flagsGivenHere = Object.entries(config.remembered).filter(([, { fromRemote }]) => !fromRemote);
  const here = resolveConfig(config.home, config.env, {}, Object.fromEntries(flagsGivenHere)).settings;
  const { repo, taskFile, detected } = state.start;
  const [kept, found] = [detected, detected && detectFor(resolve(repo, detected.directory ?? ""), here)].map((one) =>
    one ? [...one.setup, ...one.checks] : [],
  );
  const inFile = taskFile && existsSync(resolve(repo, taskFile)) ? commandsOfPlan(filePlan) : [];
  const own = new Set(
    [here.setup, here.check, here.serve ?? [], found ?? [], inFile.filter((one) => !kept?.includes(one))].flat(),
  );
  const { setup, check, serve = [] } = config.settings;
  const planned = commandsOfPlan(withAddedTasks(filePlan, state));
  const all = [serve, setup, check, planned, state.stop?.check ?? []].flat();
  const foreign = [...new Set(all)].filter((command) => !own.has(command));
  if (foreign.length === 0) return [];
  return [
    `these commands come only from the session's state on the remote ${remote}, which anyone who can push there can edit:\n${bullets(foreign)}`,
  ];
}
