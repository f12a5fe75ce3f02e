import type { Agent } from "../agents/agent.ts";
import { refuseOfflineAgent } from "../agents/start.ts";
import type { Config } from "../config/resolve.ts";
import { limitsOf, valuesOfRole } from "../config/settings.ts";
import { dollarCaps } from "../governor/caps.ts";
import type { Role } from "../journal/events.ts";
import type { Switchboard } from "../models/client-pool.ts";
import type { Route, Target } from "../models/failures/failover.ts";
import type { AgentAccount } from "./agent/spend/account.ts";
import type { AgentLine } from "./agent/spend/meter.ts";
import type { Line } from "./model/conversation.ts";
import { ModelEvaluator } from "./model/evaluator.ts";
import { ModelWorker } from "./model/worker.ts";
import type { Crew, Scope } from "./roles.ts";
import { callerFor } from "./waiting.ts";

/** The agents that the settings name. With only a worker agent, another instance of it evaluates. */
async function hireAgents(
  config: Config,
  switchboard: Switchboard,
  cwd: string,
): Promise<Partial<Record<Role, Route<Agent>>>> {
  const { workerAgent, evaluatorAgent, evaluatorModel } = config.settings;
  if (!workerAgent && !evaluatorAgent) return {};
  refuseOfflineAgent(config.settings);
  const [{ Agent }, { findAgent }] = await Promise.all([
    import("../agents/agent.ts"),
    import("../agents/profiles/find-agent.ts"),
  ]);
  const routeTo = (setting: string | undefined, variable: string): Route<Agent> | undefined =>
    setting
      ? switchboard.routeTo(new Agent(findAgent(setting, variable, config.env, cwd), switchboard.clock))
      : undefined;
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
export async function hireCrew(config: Config, switchboard: Switchboard, cwd: string): Promise<Crew> {
  const agents = await hireAgents(config, switchboard, cwd);
  const accounts: AgentAccount[] = [];
  const lineTo = <T extends Target>(scope: Scope, role: Role, route: Route<T>): Line<T> => ({
    role,
    route,
    caller: callerFor(scope, () => switchboard.nextReset),
  });

  async function agentLines(role: Role, route: Route<Agent>, own = config): Promise<(scope: Scope) => AgentLine> {
    const { AgentAccount } = await import("./agent/spend/account.ts");
    const account = await AgentAccount.open(own, role, route.primary.program, route === agents.worker);
    accounts.push(account);
    return (scope) => ({ ...lineTo(scope, role, route), meter: () => account.meter(scope) });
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
    const route = switchboard.route(role);
    return [
      route.primary.endpoint.model,
      (scope, job, brief) => new ModelWorker(scope, lineTo(scope, "worker", route), job, brief),
    ];
  }

  async function hireEvaluator(): Promise<[string, Crew["evaluator"]]> {
    const agent = agents.evaluator;
    if (agent) {
      const { AgentEvaluator } = await import("./agent/worker.ts");
      const lineFor = await agentLines("evaluator", agent);
      return [agent.primary.label, (scope, exhibit) => new AgentEvaluator(scope, lineFor(scope), exhibit)];
    }
    const route = switchboard.route("evaluator");
    return [
      route.primary.endpoint.model,
      (scope, exhibit) => new ModelEvaluator(scope, lineTo(scope, "evaluator", route), exhibit),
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
