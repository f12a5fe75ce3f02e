import { type Config, type Settings, valuesOfRole } from "../../config/index.ts";

export type AgentRole = "worker" | "evaluator";

/** What the settings ask of a role's agent. */
export interface ModelChoice {
  model?: string;
  effort?: string;
  /** Whether the effort was set for a different worker, so that an agent that does not support it may ignore it. */
  effortIsInherited?: boolean;
}

export function agentModelChoice(settings: Settings, role: AgentRole): ModelChoice {
  const { workerAgent, workerModel, reasoningEffort, evaluatorAgent, evaluatorModel, evaluatorReasoningEffort } =
    settings;
  if (role === "worker") return { model: workerModel, effort: reasoningEffort };
  const isSameAgent = (evaluatorAgent ?? workerAgent)?.toLowerCase() === workerAgent?.toLowerCase();
  const model = evaluatorModel ?? (isSameAgent ? workerModel : undefined);
  return {
    model,
    effort: evaluatorReasoningEffort ?? reasoningEffort,
    effortIsInherited: !evaluatorReasoningEffort && !(isSameAgent && model === workerModel),
  };
}

/** When the worker is an agent, an escalation with no endpoint of its own is that agent with another model. */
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

/** With only a worker agent named, another instance of it evaluates. */
export function workerAgentEvaluates({ workerAgent, evaluatorAgent, evaluatorModel }: Settings): boolean {
  return evaluatorAgent ? evaluatorAgent === workerAgent : !evaluatorModel;
}
