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

/** Starts an agent as for this role, and gives it one tiny prompt. Throws what to fix, and returns warnings. */
async function probeRole(agent: Agent, role: AgentRole, config: Config, clock: Clock): Promise<string[]> {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "tilth-doctor-")));
  return probeIn(scratch, agent, role, config, clock).finally(() => removeTree(scratch));
}

async function probeIn(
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
    throw new UserError(text);
  };
  const refuse = (): never => {
    throw new Error(READ_ONLY);
  };
  const ending = new TurnEnding();
  const listener: AgentListener = {
    update: (update) => ending.hear(update),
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
    const isEmpty = !ending.worked && !ending.words.trim();
    const complaint = (await connection.takeComplaint(isEmpty)).slice(-1000);
    agent.throwIfLoggedOut(complaint);
    if (isEmpty)
      throw new UserError(
        paragraphs("It starts, but its answer is empty.", complaint && `The end of its stderr:\n${complaint}`),
      );
    return warnings;
  } catch (error) {
    if (error instanceof ModelFailure || error instanceof UserError) throw error;
    agent.throwIfLasting(error, ending);
    agent.throwIfLoggedOut(connection.stderr.trim());
    const advice = `Check that ${agent.program.variable} starts it in its Agent Client Protocol mode.`;
    throw new UserError(paragraphs(`${messageOf(error)}. ${advice}`, connection.stderr.slice(-1000).trim()));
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
  const roles = rolesToTry(agent, config);
  for (const role of roles) warnings.push(...(await probeRole(agent, role, config, clock)));
  const escalated = roles.includes("worker") && escalatedAgentConfig(config);
  if (escalated) warnings.push(...(await probeRole(agent, "worker", escalated, clock)));
  return warnings;
}
