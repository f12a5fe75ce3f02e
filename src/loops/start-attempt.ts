import type { CheckResult, Setup } from "../checks/index.ts";
import { limitsForTask } from "../governor/index.ts";
import type { TaskState, Work } from "../journal/index.ts";
import { baseCommitFor, TaskWork } from "../landing/index.ts";
import { type Task, wordingDigest } from "../tasks/index.ts";
import { withEditedTaskFile } from "./resumed-attempt.ts";
import { type Run, worksOnSideBranches } from "./run.ts";
import { checkerFor, setupOf } from "./session-checks.ts";

export interface StartedAttempt {
  work: TaskWork;
  /** The setup command that fails on the task's unfinished work. */
  failedSetup?: CheckResult;
}

/** Finds the task a worktree, makes it ready, and records the start. */
export async function startAttempt(run: Run, task: Task, progress: TaskState): Promise<StartedAttempt> {
  const { state, workspace, baseline } = run;
  const setup = setupOf(run);
  const work = progress.work ?? (await placeForNewWork(run, task));
  const isMerge = state.added.get(task.id)?.merges !== undefined;
  const start = progress.placeholder ?? work.base;
  // Setup cannot read a manifest with conflict markers, so a merge task's worktree is set up before the merge.
  const opensAt = isMerge ? state.tip : start;
  const worktree = await (work.side
    ? workspace.sideWorktrees.open(task.id, opensAt, (ranAt) => setup.isValidFor(ranAt, opensAt))
    : workspace.main());

  const failedSetup = await setup.prepare(worktree, await mayBreakSetup(setup, progress));
  if (!progress.work) await baseline.take(checkerFor(run), worktree);
  baseline.addKnownLeftovers(worktree);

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
  return { work: new TaskWork(run, worktree, progress, () => baseline.beforeStaging(worktree)), failedSetup };
}

async function mayBreakSetup(setup: Setup, { work, placeholder, conflict, returned }: TaskState): Promise<boolean> {
  if (!work) return false;
  if (conflict || returned.at(-1) === "setup") return true;
  return placeholder !== undefined && !(await setup.isValidFor(work.base, placeholder));
}

async function placeForNewWork(run: Run, { id }: Task): Promise<Work> {
  const { state, config, workspace } = run;
  const isMerge = state.added.get(id)?.merges !== undefined;
  const work = { base: await baseCommitFor(run, id) };
  if (!isMerge && !worksOnSideBranches(config.settings)) return work;
  await workspace.sideWorktrees.discard(id);
  return { ...work, side: workspace.sideWorktrees.branchOf(id) };
}
