// Keeping a session's branch and state on a git remote.
export { sessionRefsOn } from "./branch-owner.ts";
export { catchUpWithRemote, createLocalFolder, refuseIfLeased } from "./catch-up.ts";
export { RemoteError } from "./errors.ts";
export { type RefUpdate, Remote, type StoredState, stateRef } from "./git-remote.ts";
export { Mirror } from "./mirror.ts";
export { BUNDLE, describeUnpushed, OUTPUT_SHOWN } from "./unpushed.ts";
export { correctionsForLostCommits } from "./unreachable-commits.ts";
