// Why checks are run, and what follows from that.

/** What a run is called where its failure is not simply the work's, and may even be the right answer. */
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
  /** Which recorded results are taken for an answer. With "passes", a timeout is too. */
  reuses: "passes" | "anything" | "nothing";
  goesOnAfterRed?: boolean;
  /** Whether a pass is tried again after a new setup, if it may be owed to what setup built from other sources. */
  doubtsOldBuild?: boolean;
}

const ROWS = {
  /** To let a change or a commit through. */
  accept: { reuses: "passes" },
  /** To learn all that is red on a tree. */
  survey: { reuses: "passes", goesOnAfterRed: true },
  before_work: { reuses: "nothing", goesOnAfterRed: true },
  earlier_task: { label: "earlier_task", reuses: "passes", goesOnAfterRed: true },
  base_results: { label: "without_task", reuses: "passes", goesOnAfterRed: true },
  old_tests: { label: "old_tests", reuses: "anything", goesOnAfterRed: true },
  without_red_tests: { label: "old_tests", reuses: "passes" },
  without_change: { label: "without_change", reuses: "anything", doubtsOldBuild: true },
  old_code: { label: "without_change", reuses: "anything", goesOnAfterRed: true },
  ahead: { label: "ahead", reuses: "anything" },
  comparison: { label: "comparison", reuses: "nothing" },
  red_on_base: { label: "without_task", reuses: "nothing", goesOnAfterRed: true },
  blame: { label: "without_task", reuses: "nothing" },
} satisfies Record<string, PurposeRow>;

export type Purpose = keyof typeof ROWS;
export const PURPOSES: Record<Purpose, PurposeRow> = ROWS;
