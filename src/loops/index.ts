// The outer loop over tasks, an attempt at one, and the inner loop over its turns.
export { enterChain } from "./chain.ts";
export { stopFromError } from "./error-to-stop.ts";
export { needsFinalReview } from "./final-review.ts";
export { dropNeedlessMerge, unfinishedMergeTask } from "./followed-branch.ts";
export { refuseIfRedAt } from "./last-proof.ts";
export { deliverNotes, mentionUnreadNotes } from "./notes.ts";
export { OuterLoop } from "./outer-loop.ts";
export { draftTasks } from "./planner.ts";
export {
  pushToRemote,
  type Run,
  type TaskSource,
  type Upstream,
  type WantedTasks,
  worksOnSideBranches,
} from "./run.ts";
export { recordTaskList, withAddedTasks, withTasksAfter } from "./task-list.ts";
export { TaskQueue } from "./task-queue.ts";
export { newsFrom, openTasksOf, recordNews, unusedTaskId } from "./task-sources.ts";
