// Coding agents as workers and evaluators, over the Agent Client Protocol.
export { Agent } from "./agent.ts";
export { probeAgent } from "./probe.ts";
export { agentsOnPath } from "./profiles/find-agent.ts";
