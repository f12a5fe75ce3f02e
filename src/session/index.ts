// One invocation: finding and locking a session, starting it, and stopping it.
export { accountFor, viewpointHere } from "./account.ts";
export { dropTasks } from "./drop/drop-tasks.ts";
export { type FoundSession, findSessions, pickAnywhere, remoteNamed, remoteOf } from "./find/anywhere.ts";
export { refuseForeignLocalBranch } from "./find/branch-name.ts";
export {
  currentRepository,
  latestRunning,
  pickSession,
  repositoryAround,
  repositoryFolder,
  repositoryOf,
} from "./find/local.ts";
export type { CommandOptions, Invocation, Machine } from "./invocation.ts";
export { type LockedSession, withLockedSession, withOpenSession } from "./lock/locked-session.ts";
export { describeRemoval, fetchIfElsewhere, withSessionToRemove } from "./lock/removal.ts";
export { createCrew } from "./start/create-crew.ts";
export { notifyingOfFailedStart } from "./start/failed-start.ts";
export { withoutFinished } from "./start/finished-before.ts";
export { previewIssues } from "./start/github-tasks.ts";
export { startSession } from "./start/new-session.ts";
export { missingProgramsOf } from "./start/required-programs.ts";
export { resumeSession } from "./start/resume.ts";
export { pushSession, remoteToPushTo } from "./stop/push.ts";
export { choiceOf, loadPlan, taskFileOf } from "./task-file/load.ts";
export { currentPlan } from "./task-file/reload.ts";
export { deletionOfMergedState } from "./upstream/merged-state.ts";
