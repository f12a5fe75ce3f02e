import { mkdirSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import type { Config, Settings } from "../config/index.ts";
import { agentEnvironment, CLOUD_LOGIN_VARIABLES, type SandboxCommand, type Variables } from "../shell/index.ts";
import { type Environment, homeFolder, ifPresent, UserError } from "../support/index.ts";
import type { AgentProgram } from "./profiles/find-agent.ts";
import { keysFor } from "./profiles/keys.ts";
import { type AgentRole, agentModelChoice } from "./profiles/model-choice.ts";
import type { AgentSessionOptions } from "./protocol/handshake.ts";

export interface StartOptions {
  config: Config;
  role: AgentRole;
  folder: string;
  mayEdit: boolean;
  granted: Environment;
}

/** How to start an agent for one role in one folder. */
export interface AgentStart {
  env: Variables;
  session: Omit<AgentSessionOptions, "warn">;
  /** The context files that the agent reads by itself. It takes the first that exists. */
  loads: string[];
  /** The program and its arguments, wrapped in the sandbox if there is one. */
  command(sandboxCommand?: SandboxCommand): string[];
}

export function refuseOfflineAgent({ sandboxOffline }: Settings): void {
  if (sandboxOffline)
    throw new UserError(
      "--sandbox-offline cannot be used with an agent, which must reach its provider.",
      "use `--sandbox` instead",
    );
}

/** The folders that a program is installed in, which the sandbox would hide if they were under /tmp. */
function installation(argv: string[]): string[] {
  return argv
    .filter((word) => isAbsolute(word))
    .flatMap((path) => [path, ifPresent(() => realpathSync(path)) ?? path])
    .map((path) => /^.*?\/node_modules(?=\/)/.exec(path)?.[0] ?? dirname(path));
}

export function planStart({ path, args, profile }: AgentProgram, options: StartOptions): AgentStart {
  const { config, role, folder, mayEdit, granted } = options;
  refuseOfflineAgent(config.settings);
  const choices = agentModelChoice(config.settings, role);
  const { model } = choices;
  const env = agentEnvironment(config.env, keysFor(profile, model, config), granted);
  const state = profile.state(env, env.HOME ?? homeFolder());
  const trustsRepository = role === "worker" && mayEdit;
  const prepared = profile.prepare?.({
    env,
    folder,
    state: state[0] ?? "",
    model,
    readOnly: !mayEdit,
    trustsRepository,
  });
  const allArgs = [...args, ...(prepared?.args ?? [])];
  return {
    env: { ...env, ...prepared?.env },
    session: { ...choices, mode: prepared?.mode, meta: prepared?.meta },
    loads: prepared?.loads ?? profile.loads ?? [],
    command(sandboxCommand) {
      if (!sandboxCommand) return [path, ...allArgs];
      for (const name of state) if (name.endsWith("/")) mkdirSync(name, { recursive: true, mode: 0o700 });
      // Version managers put their links under /run, which the sandbox empties.
      const program = join(realpathSync(dirname(path)), basename(path));
      const argv = [program, ...allArgs];
      const lent = [...Object.keys(granted), ...(profile.usesCloud?.(env) ? CLOUD_LOGIN_VARIABLES : [])];
      return [
        ...sandboxCommand(folder, { writable: state, readable: installation(argv), lent, nests: profile.hasSandbox }),
        ...argv,
      ];
    },
  };
}
