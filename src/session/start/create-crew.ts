import type { AgentRoles } from "../../agents/roles/agent-roles.ts";
import { type Config, limitsOf } from "../../config/index.ts";
import type { Crew, CrewMember } from "../../crew/index.ts";
import { howToPrice, ModelEvaluator, ModelWorker } from "../../crew/index.ts";
import { dollarCaps } from "../../governor/index.ts";
import { type ClientPool, Tariff } from "../../models/index.ts";
import { messageOf, UserError, withHint } from "../../support/index.ts";

function modelWorker(pool: ClientPool, role: "worker" | "escalation"): CrewMember<Crew["worker"]> {
  const failover = pool.failoverFor(role);
  return {
    name: failover.primary.endpoint.model,
    create: (scope, job, brief) => new ModelWorker(scope, failover, job, brief),
  };
}

function modelEvaluator(pool: ClientPool): CrewMember<Crew["evaluator"]> {
  const failover = pool.failoverFor("evaluator");
  return { name: failover.primary.endpoint.model, create: (scope, copy) => new ModelEvaluator(scope, failover, copy) };
}

/** The agents' code is loaded only when the settings name one. */
async function agentRoles(config: Config, pool: ClientPool, cwd: string): Promise<AgentRoles | undefined> {
  if (!config.settings.workerAgent && !config.settings.evaluatorAgent) return undefined;
  return new (await import("../../agents/roles/agent-roles.ts")).AgentRoles(config, pool, cwd);
}

async function modelWorkerOrOffers(config: Config, pool: ClientPool, cwd: string): Promise<CrewMember<Crew["worker"]>> {
  const { workerModel, provider, baseUrl } = config.settings;
  try {
    return modelWorker(pool, "worker");
  } catch (error) {
    const isUnset = !workerModel || !(provider || baseUrl);
    const offers = isUnset && (await import("./offers.ts")).describeOffers(config, cwd);
    throw offers ? new UserError(messageOf(error), offers) : error;
  }
}

/** Also covers the escalation and fallback models, which may first be called hours into the run. */
async function priceWarnings({ settings }: Config, pool: ClientPool): Promise<string[]> {
  const warnings: string[] = [];
  for (const { endpoint } of dollarCaps(limitsOf(settings)).length > 0 ? pool.modelClients : []) {
    if ((await Tariff.of(endpoint)).known) continue;
    const fact = `${endpoint.model} has no known price, so unless its provider reports costs, the dollar cap stops the run after its first call`;
    warnings.push(withHint(fact, howToPrice(endpoint.variables.price)));
  }
  return warnings;
}

/** Creates the worker and the evaluator. Throws when the settings name none, or ask for something unsupported. */
export async function createCrew(config: Config, pool: ClientPool, cwd: string): Promise<Crew> {
  const agents = await agentRoles(config, pool, cwd);
  const worker = (await agents?.worker()) ?? (await modelWorkerOrOffers(config, pool, cwd));
  const evaluator = (await agents?.evaluator()) ?? modelEvaluator(pool);
  const escalation = config.settings.escalationModel
    ? ((await agents?.escalation()) ?? modelWorker(pool, "escalation"))
    : undefined;

  const accounts = agents?.accounts ?? [];
  const metersEveryCall = accounts.every(({ canBeCapped }) => canBeCapped);
  return {
    names: { worker: worker.name, evaluator: evaluator.name, escalation: escalation?.name },
    worker: worker.create,
    evaluator: evaluator.create,
    escalation: escalation?.create,
    canBeHard: metersEveryCall ? ["maxWallClockMinutes", "maxTokens"] : ["maxWallClockMinutes"],
    soft: metersEveryCall ? [] : dollarCaps(limitsOf(config.settings)),
    warnings: [
      ...(await priceWarnings(config, pool)),
      ...new Set(accounts.flatMap((account) => account.warnings(config))),
    ],
    async learnWindows(signal) {
      for (const { server } of pool.modelClients) await server.learnWindow(signal);
    },
    caveats: (governor) => [...new Set(accounts.flatMap((account) => account.caveats(governor)))],
  };
}
