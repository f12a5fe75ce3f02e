// Running a coding agent over the Agent Client Protocol.
export { Agent } from "./agent.ts";
export { TurnEnding } from "./failures/turn-ending.ts";
export type { AgentApi, AgentRequest } from "./gateway/apis.ts";
export { type ForwardedCall, Gateway } from "./gateway/gateway.ts";
export { PromptSizes, piecesOf } from "./gateway/prompt-sizes.ts";
export { AgentProvider } from "./gateway/provider.ts";
export { probeAgent } from "./probe.ts";
export { contextFilesAgentReads } from "./profiles/context-files.ts";
export { type AgentProgram, agentsOnPath, findAgent } from "./profiles/find-agent.ts";
export { agentModelChoice, escalatedAgentConfig, workerAgentEvaluates } from "./profiles/model-choice.ts";
export { AgentConnection, type AgentListener } from "./protocol/connection.ts";
export { handInOf } from "./protocol/hand-in.ts";
export { type AgentCall, type AgentUpdate, endsUnaskedTurn, modelIn, usageIn } from "./protocol/messages.ts";
export { objectionTo, onlyLooks, READ_ONLY } from "./protocol/permissions.ts";
export { planStart, refuseOfflineAgent } from "./start.ts";
