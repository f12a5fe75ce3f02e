// Runs setup and checks on a tree, and says what is to blame for a failure. Nothing here knows of sessions.
export { checkAgainstBase, type Fault } from "./against-base.ts";
export type { Breakage } from "./blame.ts";
export { type CheckedWork, checkEarlierWork, checkWork, type Excuse, outageBehindHook } from "./check-work.ts";
export { Checker, type CheckerOptions, type CheckHistory, type PassingCommit } from "./checker.ts";
export { keptCheckoutSchema } from "./checkout-files.ts";
export { forCommit, onCleanCheckout, runBeforeWork } from "./places.ts";
export { blameOnBranch, newlyFailing } from "./retrials.ts";
export type { CheckRunner } from "./runner.ts";
export { type CheckResult, describeFailure, failingNames } from "./runs/check-result.ts";
export { mayRunTests, prepares, surelyRunsTests, withPreparations } from "./runs/check-roles.ts";
export { PURPOSE_LABELS } from "./runs/purposes.ts";
export { type CommandShell, type Progress, runAndReport } from "./runs/run-command.ts";
export { mergeCoverage } from "./runs/written-reports.ts";
export { Setup, setupFailure } from "./setup.ts";
export { SharedChecks } from "./shared-checks.ts";
export {
  type Candidate,
  type Check,
  checksElsewhere,
  checksOf,
  commandsOf,
  hasChecks,
  type Terms,
  termsOf,
} from "./terms.ts";
