import type { Agent } from "../agents/agent.ts";
import { refuseOfflineAgent } from "../agents/start.ts";
import type { Config } from "../config/resolve.ts";
import { limitsOf, valuesOfRole } from "../config/settings.ts";
import { dollarCaps } from "../governor/caps.ts";
import type { Role } from "../journal/events.ts";
import type { ClientPool } from "../models/client-pool.ts";
import type { Client, Failover } from "../models/failures/failover.ts";
import type { AgentAccount } from "./agent/spend/account.ts";
import type { AgentLine } from "./agent/spend/meter.ts";
import type { Line } from "./model/conversation.ts";
import { ModelEvaluator } from "./model/evaluator.ts";
import { ModelWorker } from "./model/worker.ts";
import type { Crew, TaskScope } from "./roles.ts";
import { callerFor } from "./waiting.ts";

/** The agents that the settings name. With only a worker agent, another instance of it evaluates. */
async function findAgents(
  config: Config,
  pool: ClientPool,
  cwd: string,
): Promise<Partial<Record<Role, Failover<Agent>>>> {
  const { workerAgent, evaluatorAgent, evaluatorModel } = config.settings;
  if (!workerAgent && !evaluatorAgent) return {};
  refuseOfflineAgent(config.settings);
  const [{ Agent }, { findAgent }] = await Promise.all([
    import("../agents/agent.ts"),
    import("../agents/profiles/find-agent.ts"),
  ]);
  const routeTo = (setting: string | undefined, variable: string): Failover<Agent> | undefined =>
    setting ? pool.failoverForAgent(new Agent(findAgent(setting, variable, config.env, cwd), pool.clock)) : undefined;
  const worker = routeTo(workerAgent, "TILTH_WORKER_AGENT");
  const sharesWorker = evaluatorAgent ? evaluatorAgent === workerAgent : !evaluatorModel;
  return { worker, evaluator: sharesWorker ? worker : routeTo(evaluatorAgent, "TILTH_EVALUATOR_AGENT") };
}

/** When an agent works, an escalation with no endpoint of its own is that agent with another model. */
export function escalatedAgentConfig(config: Config): Config | undefined {
  const { settings } = config;
  const {
    model,
    provider,
    baseUrl,
    price,
    reasoningEffort = settings.reasoningEffort,
  } = valuesOfRole(settings, "escalation");
  if (!settings.workerAgent || !model || provider || baseUrl) return undefined;
  return { ...config, settings: { ...settings, workerModel: model, workerPrice: price, reasoningEffort } };
}

/** Throws when the settings do not say who should work, or ask what they cannot give. */
export async function createCrew(config: Config, pool: ClientPool, cwd: string): Promise<Crew> {
  const agents = await findAgents(config, pool, cwd);
  const accounts: AgentAccount[] = [];
  const lineTo = <T extends Client>(scope: TaskScope, role: Role, failover: Failover<T>): Line<T> => ({
    role,
    failover,
    caller: callerFor(scope, () => pool.nextReset),
  });

  async function agentLines(
    role: Role,
    failover: Failover<Agent>,
    own = config,
  ): Promise<(scope: TaskScope) => AgentLine> {
    const { AgentAccount } = await import("./agent/spend/account.ts");
    const account = await AgentAccount.open(own, role, failover.primary.program, failover === agents.worker);
    accounts.push(account);
    return (scope) => ({ ...lineTo(scope, role, failover), meter: () => account.meter(scope) });
  }

  async function hireWorker(role: "worker" | "escalation"): Promise<[string, Crew["worker"]]> {
    const escalated = role === "escalation" ? escalatedAgentConfig(config) : undefined;
    const agent = role === "worker" || escalated ? agents.worker : undefined;
    if (agent) {
      const { AgentWorker } = await import("./agent/worker.ts");
      const own = escalated ?? config;
      const lineFor = await agentLines("worker", agent, own);
      const hired: Crew["worker"] = (shared, job, brief) => {
        const scope = { ...shared, config: own };
        return new AgentWorker(scope, lineFor(scope), job, brief);
      };
      return [escalated?.settings.workerModel ?? agent.primary.label, hired];
    }
    const failover = pool.failoverFor(role);
    return [
      failover.primary.endpoint.model,
      (scope, job, brief) => new ModelWorker(scope, lineTo(scope, "worker", failover), job, brief),
    ];
  }

  async function hireEvaluator(): Promise<[string, Crew["evaluator"]]> {
    const agent = agents.evaluator;
    if (agent) {
      const { AgentEvaluator } = await import("./agent/worker.ts");
      const lineFor = await agentLines("evaluator", agent);
      return [agent.primary.label, (scope, copy) => new AgentEvaluator(scope, lineFor(scope), copy)];
    }
    const failover = pool.failoverFor("evaluator");
    return [
      failover.primary.endpoint.model,
      (scope, copy) => new ModelEvaluator(scope, lineTo(scope, "evaluator", failover), copy),
    ];
  }

  const [[workerName, worker], [evaluatorName, evaluator]] = [await hireWorker("worker"), await hireEvaluator()];
  const [escalationName, escalation] = config.settings.escalationModel ? await hireWorker("escalation") : [];
  const allHeld = accounts.every(({ canBeHeld }) => canBeHeld);
  return {
    names: { worker: workerName, evaluator: evaluatorName, escalation: escalationName },
    escalation,
    worker,
    evaluator,
    canBeHard: allHeld ? ["maxWallClockMinutes", "maxTokens"] : ["maxWallClockMinutes"],
    soft: allHeld ? [] : dollarCaps(limitsOf(config.settings)),
    caveats: (governor) => [...new Set(accounts.flatMap((account) => account.caveats(governor)))],
  };
}
