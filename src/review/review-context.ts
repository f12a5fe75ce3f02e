import type { Config } from "../config/index.ts";
import type { Crew, TaskScope } from "../crew/index.ts";
import type { SessionState } from "../journal/index.ts";
import type { Shell } from "../shell/index.ts";
import type { Plan, Task } from "../tasks/index.ts";
import type { MergeQueue } from "./landing/merge-queue.ts";
import type { RunPages } from "./pages/run-pages.ts";
import type { CheckoutLoan, ProofCheckouts } from "./proof/runs/checkout.ts";
import type { ProofRecords } from "./proof/runs/records.ts";
import type { ContextFiles } from "./work/context-files.ts";
import type { Setup } from "./work/setup.ts";
import type { TaskWork } from "./work/task-work.ts";
import type { WorkContext } from "./work/work-context.ts";

/** What the review of one attempt's cases works with. */
export interface ReviewContext extends WorkContext {
  config: Config;
  state: SessionState;
  plan: Plan;
  crew: Pick<Crew, "evaluator">;
  setup: Setup;
  checkouts: ProofCheckouts;
  records: ProofRecords;
  mergeQueue: MergeQueue;
  runPages: RunPages;
  task: Task;
  scope: TaskScope;
  work: TaskWork;
  /** The worker's shell. */
  shell: Shell;
  /** Of the clean checkout that this attempt may use. */
  loan: CheckoutLoan;
  contextFiles: ContextFiles;
  notes: { takeUnread(): string | undefined };
}
