import { limitsForTask } from "../governor/index.ts";
import { finishesSession, type TaskState, type Work } from "../journal/index.ts";
import { baseCommitFor, type CheckoutLoan, type CheckResult, checksFor, TaskWork } from "../review/index.ts";
import { type Task, wordingDigest } from "../tasks/index.ts";
import type { Worktree } from "../workspace/index.ts";
import { withEditedTaskFile } from "./resumed-attempt.ts";
import { type Run, worksOnSideBranches } from "./run.ts";

export interface StartedAttempt {
  work: TaskWork;
  /** The setup command that fails on the task's unfinished work. */
  failedSetup?: CheckResult;
}

/** Finds the task a worktree, makes it and a clean checkout ready, and records the start. */
export async function startAttempt(
  run: Run,
  task: Task,
  progress: TaskState,
  loan: CheckoutLoan,
): Promise<StartedAttempt> {
  const { state, setup, workspace } = run;
  const work = progress.work ?? (await placeForNewWork(run, task));
  const isMerge = state.added.get(task.id)?.merges !== undefined;
  const start = progress.placeholder ?? work.base;
  // Setup cannot read a manifest with conflict markers, so a merge task's worktree is set up before the merge.
  const worktree = await openWorktree(run, task, work, isMerge ? state.tip : start);

  const mayFail = await mayBreakSetup(run, progress);
  const failedSetup = await setup.prepare(worktree, { hasWork: progress.work !== undefined, mayFail });
  // Only now, since the worker's setup is the one that installs hooks and starts what can be started only once.
  warmCheckout(run, task, work, loan);

  if (work.side && !progress.work) await workspace.sideWorktrees.noteUntouched(worktree);
  const lacksMerge = isMerge && (await worktree.tip()) === state.tip;
  if (lacksMerge && (await worktree.editedBesidesSetup()).length === 0) await worktree.resetHard(start);
  run.journal.record({
    type: "task_started",
    task: task.id,
    criteria: task.criteria,
    wording: wordingDigest(task),
    limits: limitsForTask(run.governor.limits, task.limits).limits,
    work: await withEditedTaskFile(run, worktree, progress, work),
    escalated: run.crew.escalation && task.escalate,
  });
  return { work: new TaskWork(run, worktree, progress, setup), failedSetup };
}

async function mayBreakSetup({ setup }: Run, { work, placeholder, conflict, returned }: TaskState): Promise<boolean> {
  if (!work) return false;
  if (conflict || returned.at(-1) === "setup") return true;
  return placeholder !== undefined && !(await setup.holdsFor(work.base, placeholder));
}

async function placeForNewWork(run: Run, { id }: Task): Promise<Work> {
  const { state, config, workspace } = run;
  const isMerge = state.added.get(id)?.merges !== undefined;
  const work = { base: await baseCommitFor(run, id) };
  if (!isMerge && !worksOnSideBranches(config.settings)) return work;
  await workspace.sideWorktrees.discard(id);
  return { ...work, side: workspace.sideWorktrees.branchOf(id) };
}

function openWorktree({ workspace, setup }: Run, { id }: Task, { side }: Work, commit: string): Promise<Worktree> {
  return side ? workspace.sideWorktrees.open(id, commit, (ranAt) => setup.holdsFor(ranAt, commit)) : workspace.main();
}

/** The last task is proved cold, so warming would be wasted on it. */
function warmCheckout({ plan, config, state, checkouts }: Run, task: Task, { base }: Work, loan: CheckoutLoan): void {
  const isUsed = checksFor(plan, config.settings, task).length > 0 && !checkouts.areUseless;
  if (isUsed && !finishesSession(state, [task.id])) loan.checkout.warm(base);
}
