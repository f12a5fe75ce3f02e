// Keeping a session's branch and state on a git remote, and its pull request.
export { sessionRefsOn } from "./branch-owner.ts";
export { catchUpWithRemote, createLocalFolder, refuseIfLeased } from "./catch-up.ts";
export { RemoteError } from "./errors.ts";
export { updatePullRequest, withReport } from "./forge/description.ts";
export { compareUrl, type Forge, hostedAt, type NewPullRequest, type PullRequest } from "./forge/forge.ts";
export { reachForge } from "./forge/reach.ts";
export { type LineComment, type PullRequestReview, type Remarks, remarksOn } from "./forge/remarks.ts";
export { Remote, type StoredState } from "./git-remote.ts";
export { Mirror } from "./mirror.ts";
export { BUNDLE, describeUnpushed, WORDS_SHOWN } from "./unpushed.ts";
export { correctionsForLostCommits } from "./unreachable-commits.ts";
