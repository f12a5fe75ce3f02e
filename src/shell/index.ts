// Running commands: their processes, their environment, the command filter and the sandbox.
export { withCachesIn, withoutSharedCaches } from "./build-caches.ts";
export { RESULT_LIMIT } from "./capture.ts";
export { commandRefusal } from "./command-filter.ts";
export {
  type AgentKeys,
  agentEnvironment,
  commandEnvironment,
  SHORTEST_KEY,
  trustedEnvironment,
  type Variables,
} from "./environment.ts";
export { CLOUD_LOGIN_VARIABLES } from "./logins.ts";
export { missingPrograms, notInstalledIn } from "./missing-programs.ts";
export { endGroup, isStartedByTilth, Processes } from "./processes.ts";
export { findPathsIntoCheckout, type PathsIntoCheckout, redirected } from "./redirect.ts";
export { type Mount, Sandbox, type SandboxCommand } from "./sandbox.ts";
export { type CommandResult, Shell } from "./shell.ts";
export { SLOT_VARIABLES, Slots } from "./slots.ts";
