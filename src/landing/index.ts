// Makes a task's work a commit: placeholders, rebases, hooks, messages and the merge queue.
export type { LandingGuess } from "./checks-ahead.ts";
export { commitMessage, TASK_TRAILER, trailers } from "./commit-messages.ts";
export { usualSubject } from "./commit-subjects.ts";
export { defuse } from "./defuse.ts";
export { commandObjection, type Feedback, type Objection, pathsObjection, sendBack } from "./feedback.ts";
export { Hooks, type LandingParts } from "./hooks.ts";
export { Landing } from "./landing.ts";
export { filesWithSecrets, maskFiles } from "./leaks.ts";
export { MergeQueue, type QueuedWork, type StagedWork } from "./merge-queue.ts";
export { moveToSideBranch, type StagedChange, TaskWork, type WorkContext, workOf } from "./task-work.ts";
export { baseCommitFor, type TrialMerge, tryMerge } from "./trial-merge.ts";
