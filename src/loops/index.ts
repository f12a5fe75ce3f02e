// The outer loop over tasks, an attempt at one, and the inner loop over its turns.

export { Baseline } from "./baseline.ts";
export { stopFromError } from "./error-to-stop.ts";
export { OuterLoop } from "./outer-loop.ts";
export { draftTasks } from "./planner.ts";
export { countUnattendedRun } from "./retries.ts";
export {
  pushToRemote,
  type Run,
  type TaskSource,
  type Upstream,
  type WantedTasks,
  worksOnSideBranches,
} from "./run.ts";
export { branchChecks, type CheckedSession, setupOf, termsOfProof, withChecker } from "./session-checks.ts";
export { needsFinalReview } from "./sources/final-review.ts";
export { dropNeedlessMerge, unfinishedMergeTask } from "./sources/followed-branch.ts";
export { refuseIfStillBroken } from "./sources/last-proof.ts";
export { deliverNotes, mentionUnreadNotes } from "./sources/notes.ts";
export { bareTask, recordTaskList, withAddedTasks, withTasksAfter } from "./sources/task-list.ts";
export { openTasksOf, pollSources, recordUpdates, unusedTaskId } from "./sources/task-sources.ts";
export { TaskQueue } from "./task-queue.ts";
export { tryDetectedCommands } from "./try-detected.ts";
