// Issues, reviews, check runs and pull requests.
export { GitHub } from "./api/client.ts";
export { compareUrl, hostedAt } from "./api/hosting.ts";
export { commentOnce } from "./api/issues.ts";
export { createPullRequest, type NewPullRequest, type PullRequest, pullRequestsFrom } from "./api/pull-requests.ts";
export { GitHubError } from "./api/transports.ts";
export { updatePullRequest, withReport } from "./description.ts";
export { probeCi, probeReviews } from "./probe.ts";
export { requireGitHub } from "./tasks/context.ts";
export { doneIssueMarks, issuesToDo } from "./tasks/issues.ts";
export { gitHubSources } from "./tasks/sources.ts";
