// What a worker and an evaluator are, what they are told, and the two that use Tilth's own tools.
export {
  describeTask,
  describeTurns,
  earlierVerdicts,
  readContextFiles,
  section,
  sharedBrief,
  taskForWorker,
  withoutContextFiles,
} from "./briefing.ts";
export { CODING, type Job, PLANNING } from "./jobs.ts";
export { shortenedForHistory } from "./long-replies.ts";
export { ModelEvaluator, VERDICT_TRIES } from "./model/evaluator.ts";
export { ModelWorker, turnOfFinalCall } from "./model/worker.ts";
export { repositoryMap } from "./repository-map.ts";
export { howToPrice, reserveCall } from "./reservation.ts";
export {
  type Brief,
  type Crew,
  type CrewMember,
  type Evaluator,
  type EvaluatorCopy,
  enterStage,
  recorderFor,
  recordWarning,
  type TaskScope,
  type Turn,
  type Worker,
} from "./roles.ts";
export { StepRecorder } from "./steps.ts";
export { callerFor, waitAndSayWhy } from "./waiting.ts";
