// Takes a case to a commit: its gates, the proof, the verdict and the landing, in that order.

export { askEvaluator } from "./ask-evaluator.ts";
export { CaseReview } from "./case-review.ts";
export { checksBroken } from "./check-gate.ts";
export { ContextFiles } from "./context-files.ts";
export { checksOfTasks } from "./earlier-checks.ts";
export { awaitedTests, describeAwaitedTests } from "./test-first.ts";
