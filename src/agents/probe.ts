import { mkdirSync, mkdtempSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Config } from "../config/index.ts";
import { ModelFailure } from "../models/index.ts";
import { Processes, Sandbox } from "../shell/index.ts";
import { type Clock, messageOf, paragraphs, removeTree, UserError } from "../support/index.ts";
import type { Agent } from "./agent.ts";
import { TurnEnding } from "./failures/turn-ending.ts";
import {
  type AgentRole,
  agentModelChoice,
  escalatedAgentConfig,
  workerAgentEvaluates,
} from "./profiles/model-choice.ts";
import { AgentConnection, type AgentListener } from "./protocol/connection.ts";
import { READ_ONLY } from "./protocol/permissions.ts";
import { planStart } from "./start.ts";

const LONGEST_SILENCE_SECONDS = 120;

/** Starts an agent in this role, and gives it one tiny prompt. Returns warnings, or throws what to fix. */
async function probeRole(
  scratch: string,
  agent: Agent,
  role: AgentRole,
  config: Config,
  clock: Clock,
): Promise<string[]> {
  const folder = join(scratch, "project");
  mkdirSync(folder);
  const start = planStart(agent.program, { config, role, folder, mayEdit: false, granted: {} });
  const warnings: string[] = [];
  const outdated = (text: string): never => {
    throw new UserError(text, undefined);
  };
  const refuse = (): never => {
    throw new Error(READ_ONLY);
  };
  const ending = new TurnEnding();
  const listener: AgentListener = {
    update: (update) => ending.observe(update),
    allows: async () => false,
    readFile: refuse,
    writeFile: refuse,
  };
  const connection = new AgentConnection({
    program: agent.program,
    command: start.command((await Sandbox.ifWanted(config))?.enclosure(scratch)),
    session: { ...start.session, outdated, warn: (text) => warnings.push(text) },
    env: start.env,
    processes: new Processes(scratch),
    silenceSeconds: Math.min(config.settings.checkTimeoutSeconds || LONGEST_SILENCE_SECONDS, LONGEST_SILENCE_SECONDS),
    folder,
    clock,
    listener,
  });
  try {
    const answer = await connection.prompt(
      "This is a connection test. Use no tool, and answer with one word.",
      new AbortController().signal,
    );
    agent.throwIfFailed(answer, ending);
    const isEmpty = !ending.worked && !ending.finalText.trim();
    const stderr = (await connection.takeStderr(isEmpty)).slice(-1000);
    agent.throwIfLoggedOut(stderr);
    if (isEmpty)
      throw new UserError(
        paragraphs("The agent starts, but its answer is empty.", stderr && `The end of its stderr:\n${stderr}`),
        "start the agent yourself, and check its login and its model",
      );
    return warnings;
  } catch (error) {
    if (error instanceof ModelFailure || error instanceof UserError) throw error;
    agent.throwIfPermanent(error, ending);
    agent.throwIfLoggedOut(connection.stderr.trim());
    const hint = `check that ${agent.program.variable} starts the agent in its Agent Client Protocol mode`;
    throw new UserError(
      paragraphs(`The agent failed: ${messageOf(error)}.`, connection.stderr.slice(-1000).trim()),
      hint,
    );
  } finally {
    await connection.close();
  }
}

/** The roles of an agent that differ in what they ask of it. */
function rolesToTry({ program }: Agent, { settings }: Config): AgentRole[] {
  if (program.variable !== "TILTH_WORKER_AGENT") return ["evaluator"];
  const [worker, evaluator] = [agentModelChoice(settings, "worker"), agentModelChoice(settings, "evaluator")];
  const differs = worker.model !== evaluator.model || worker.effort !== evaluator.effort;
  return workerAgentEvaluates(settings) && differs ? ["worker", "evaluator"] : ["worker"];
}

/** Tries an agent in each way that a run would start it. Throws what to fix, and returns warnings. */
export async function probeAgent(agent: Agent, config: Config, clock: Clock): Promise<string[]> {
  const { gap } = agent.program.profile;
  const warnings = gap ? [gap] : [];
  const probe = async (role: AgentRole, roleConfig: Config): Promise<void> => {
    const scratch = realpathSync(mkdtempSync(join(tmpdir(), "tilth-doctor-")));
    warnings.push(...(await probeRole(scratch, agent, role, roleConfig, clock).finally(() => removeTree(scratch))));
  };
  const roles = rolesToTry(agent, config);
  for (const role of roles) await probe(role, config);
  const escalated = roles.includes("worker") && escalatedAgentConfig(config);
  if (escalated) await probe("worker", escalated);
  return warnings;
}
