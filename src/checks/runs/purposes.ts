// Why checks are run, and what follows from that.

/** Labels for the runs in which a failure is not simply the work's fault, and may even be the expected result. */
export const PURPOSE_LABELS = [
  "old_tests",
  "without_change",
  "earlier_task",
  "comparison",
  "without_task",
  "ahead",
  "clean_checkout",
] as const;

export interface PurposeRow {
  label?: (typeof PURPOSE_LABELS)[number];
  /** Which recorded results may replace a run. "passes" also reuses a timeout. */
  reuses: "passes" | "anything" | "nothing";
  goesOnAfterFailure?: boolean;
  /** Whether a pass is tried again after a new setup, if it may be owed to what setup built from other sources. */
  doubtsOldBuild?: boolean;
}

const ROWS = {
  /** To decide whether a change or a commit is acceptable. */
  accept: { reuses: "passes" },
  /** To find every check that fails on a tree. */
  survey: { reuses: "passes", goesOnAfterFailure: true },
  before_work: { reuses: "nothing", goesOnAfterFailure: true },
  earlier_task: { label: "earlier_task", reuses: "passes", goesOnAfterFailure: true },
  base_results: { label: "without_task", reuses: "passes", goesOnAfterFailure: true },
  old_tests: { label: "old_tests", reuses: "anything", goesOnAfterFailure: true },
  without_red_tests: { label: "old_tests", reuses: "passes" },
  without_change: { label: "without_change", reuses: "anything", doubtsOldBuild: true },
  old_code: { label: "without_change", reuses: "anything", goesOnAfterFailure: true },
  ahead: { label: "ahead", reuses: "anything" },
  comparison: { label: "comparison", reuses: "nothing" },
  failure_on_base: { label: "without_task", reuses: "nothing", goesOnAfterFailure: true },
  blame: { label: "without_task", reuses: "nothing" },
} satisfies Record<string, PurposeRow>;

export type Purpose = keyof typeof ROWS;
export const PURPOSES: Record<Purpose, PurposeRow> = ROWS;
