// Keeping a session's branch and state on a git remote, and its pull request.
export { sessionRefsOn } from "./branch-owner.ts";
export { catchUpWithRemote, createLocalFolder, refuseIfLeased } from "./catch-up.ts";
export { RemoteError } from "./errors.ts";
export { type CiJob, ciJobsOn } from "./forge/ci-jobs.ts";
export { updatePullRequest, withReport } from "./forge/description.ts";
export { Forge } from "./forge/forge.ts";
export { compareUrl, hostedAt } from "./forge/hosting.ts";
export {
  commentOnce,
  commentsOn,
  type Issue,
  type IssueReference,
  labelledIssues,
  mayBeOpen,
  openDependenciesOf,
} from "./forge/issues.ts";
export {
  createPullRequest,
  currentName,
  type NewPullRequest,
  type PullRequest,
  pullRequestsFrom,
} from "./forge/pull-requests.ts";
export { type LineComment, type PullRequestReview, type Remarks, remarksOn } from "./forge/remarks.ts";
export { ForgeError } from "./forge/transports.ts";
export { isByWriter, type WritersPost } from "./forge/writers.ts";
export { type RefUpdate, Remote, type StoredState, stateRef } from "./git-remote.ts";
export { Mirror } from "./mirror.ts";
export { BUNDLE, describeUnpushed, WORDS_SHOWN } from "./unpushed.ts";
export { correctionsForLostCommits } from "./unreachable-commits.ts";
