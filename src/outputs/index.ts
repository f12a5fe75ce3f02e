// What the user is shown: the terminal, reports and notifications.
export { type Account, accountOf, type BranchFate, countNeeds, displayStatus, type Viewpoint } from "./account.ts";
export { branchFate, gitOfSession } from "./branch-fate.ts";
export {
  type Annotation,
  annotate,
  logGroups,
  reportToActions,
  underActions,
  warnVisibly,
  writeToJob,
} from "./github-actions.ts";
export { junitReport } from "./junit.ts";
export { logLines } from "./log.ts";
export { codeBlock, codeSpan, plainText } from "./markdown/escape.ts";
export { hasNoTaskLeft, markdownReport } from "./markdown/report.ts";
export { narrate } from "./narrate.ts";
export { commandLine, wentWrong } from "./narrate-checks.ts";
export { destinationsFor } from "./notify/destinations.ts";
export { failedStart, notificationOf } from "./notify/notifications.ts";
export { isDead, type NotificationQueue, Notifier } from "./notify/notifier.ts";
export {
  allFindings,
  type Doubt,
  describeElsewhere,
  describeEvidenceSource,
  describeProof,
  describeTaskProof,
  findingOutputs,
} from "./proof-text.ts";
export {
  describeCost,
  describeProgress,
  describeSpend,
  describeTokens,
  SOFT_CAP,
  summaryText,
} from "./summary-text.ts";
export { openTerminal, startSpinner } from "./terminal.ts";
