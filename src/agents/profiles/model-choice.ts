import type { Settings } from "../../config/settings.ts";

export type AgentRole = "worker" | "evaluator";

/** What the settings ask of a role's agent. */
export interface ModelChoice {
  model?: string;
  effort?: string;
  /** The effort was set for a worker of another kind, so an agent that cannot take it need not. */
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
