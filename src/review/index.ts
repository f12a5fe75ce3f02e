// What becomes of a case: the gates and their proof, the verdict, and the commit.
export { CaseReview } from "./case-review.ts";
export { commandObjection, pathsObjection, sendBack } from "./feedback.ts";
export { listOfNames, makeFinding, pathsOf, protectedBy } from "./gates/gate.ts";
export { commitMessage, trailers } from "./landing/commit-messages.ts";
export { usualSubject } from "./landing/commit-subjects.ts";
export { defuse } from "./landing/defuse.ts";
export { MergeQueue } from "./landing/merge-queue.ts";
export type { RunPages } from "./pages/run-pages.ts";
export { tryOutApp } from "./pages/try-out.ts";
export { brokenOnAll, type GreenRun, lastGreenRun } from "./proof/broken-checks.ts";
export { isMakefileLike, isManifest, isTest } from "./proof/change/file-kinds.ts";
export { isToolConfig } from "./proof/change/machinery.ts";
export {
  branchChecks,
  type CommitProofParts,
  newlyRed,
  openProofs,
  proveCommit,
  termsOfProof,
} from "./proof/commit-proof.ts";
export { lastProvedInWorktree } from "./proof/prover.ts";
export { type CheckoutLoan, ProofCheckout, ProofCheckouts } from "./proof/runs/checkout.ts";
export { type CheckResult, checksFor, describeFailure } from "./proof/runs/checks.ts";
export { failuresFirst } from "./proof/runs/failures-first.ts";
export { ProofRecords } from "./proof/runs/records.ts";
export { maskDiff, shortenDiff } from "./verdict/diff-view.ts";
export { withEvaluatorCopy } from "./verdict/evaluator-copy.ts";
export { insistOnVerdict } from "./verdict/insist.ts";
export { ContextFiles } from "./work/context-files.ts";
export { Setup } from "./work/setup.ts";
export { moveToSideBranch, TaskWork, workOf } from "./work/task-work.ts";
export { baseCommitFor, type TrialMerge, tryMerge } from "./work/trial-merge.ts";
export type { WorkContext } from "./work/work-context.ts";
