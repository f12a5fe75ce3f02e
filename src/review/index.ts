// What becomes of a case: the gates and their proof, the verdict, and the commit.
export { CaseReview } from "./case-review.ts";
export { pathsObjection, sendBack } from "./feedback.ts";
export { listOfNames, makeFinding, pathsOf, protectedBy } from "./gates/gate.ts";
export { trailers } from "./landing/commit-messages.ts";
export { defuse } from "./landing/defuse.ts";
export { MergeQueue } from "./landing/merge-queue.ts";
export { checksBroken } from "./proof/broken-checks.ts";
export { isMakefileLike, isManifest, isTest } from "./proof/change/file-kinds.ts";
export { isToolConfig } from "./proof/change/machinery.ts";
export { branchChecks, newlyRed, proveCommit } from "./proof/commit-proof.ts";
export { ProofCheckout, ProofCheckouts } from "./proof/runs/checkout.ts";
export { type CheckResult, checksFor } from "./proof/runs/checks.ts";
export { ProofRecords } from "./proof/runs/records.ts";
export { ContextFiles } from "./work/context-files.ts";
export { Setup } from "./work/setup.ts";
export { moveToSideBranch, TaskWork, workOf } from "./work/task-work.ts";
export { baseCommitFor, type TrialMerge, tryMerge } from "./work/trial-merge.ts";
export type { WorkContext } from "./work/work-context.ts";
