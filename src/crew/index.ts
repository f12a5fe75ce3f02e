// Workers and evaluators, be they models or agents, and what they are told.
export { describeTask, earlierVerdicts, readContextFiles, section, sharedBrief, taskForWorker } from "./briefing.ts";
export { createCrew } from "./create-crew.ts";
export { CODING, PLANNING } from "./jobs.ts";
export { repositoryMap } from "./repository-map.ts";
export {
  type Brief,
  type Crew,
  type Evaluator,
  enterStage,
  recorderFor,
  type TaskScope,
  type Worker,
} from "./roles.ts";
export { waitAndSayWhy } from "./waiting.ts";
