import type { Config } from "../../config/index.ts";
import type { Crew } from "../../crew/index.ts";
import type { Repository } from "../../git/index.ts";
import { ClientPool } from "../../models/index.ts";
import type { Probes } from "../../outputs/probes.ts";
import { Sandbox } from "../../shell/index.ts";
import type { Plan } from "../../tasks/index.ts";
import { findVersionFiles, pathsToCopy } from "../../workspace/index.ts";
import type { Invocation } from "../invocation.ts";
import { createCrew } from "./create-crew.ts";
import { keepAwake } from "./keep-awake.ts";
import { missingProgramsOf } from "./required-programs.ts";

/** The parts of a run that can fail on bad settings, and so are prepared before anything is created or written. */
export interface PreparedRun {
  plan: Plan;
  copied: string[];
  pool: ClientPool;
  crew: Crew;
  sandbox?: Sandbox;
  probes?: Probes;
  warnings: string[];
}

export async function prepareRun(
  { host, defer }: Invocation,
  config: Config,
  repository: Repository,
  plan: Plan,
): Promise<PreparedRun> {
  const { listen, copy } = config.settings;
  const pool = new ClientPool(config, host.clock);
  const crew = await createCrew(config, pool, host.cwd);
  await pool.runKeyCommands();
  const named = pathsToCopy(repository.root, [...plan.copy, ...copy], config.secrets);
  const versions = await findVersionFiles(repository.root, config, named);
  const copied = [...named, ...versions.toCopy];
  const sandbox = await Sandbox.ifWanted(config);
  const probes = listen && (await (await import("../../outputs/probes.ts")).serveProbes(listen));
  if (probes) defer(probes.close);
  if (config.settings.keepAwake) defer(keepAwake(config.env, repository.root));
  const warnings = [
    ...missingProgramsOf(plan, config, repository.root).map(({ text }) => text),
    ...versions.warnings,
    ...crew.warnings,
  ];
  return { plan, copied, pool, crew, sandbox, probes, warnings };
}
