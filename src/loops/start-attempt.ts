import { limitsForTask } from "../governor/index.ts";
import type { TaskState, Work } from "../journal/index.ts";
import { baseCommitFor, TaskWork } from "../review/index.ts";
import { type Task, wordingDigest } from "../tasks/index.ts";
import type { Worktree } from "../workspace/index.ts";
import { withEditedTaskFile } from "./resumed-attempt.ts";
import { type Run, worksOnSideBranches } from "./run.ts";

/** Finds the task a worktree, makes it ready, and records the start. */
export async function startAttempt(run: Run, task: Task, progress: TaskState): Promise<TaskWork> {
  const work = progress.work ?? (await placeForNewWork(run, task));
  const worktree = await prepareWorktree(run, progress, work);
  run.journal.record({
    type: "task_started",
    task: task.id,
    criteria: task.criteria,
    wording: wordingDigest(task),
    limits: limitsForTask(run.governor.limits, task.limits).limits,
    work: await withEditedTaskFile(run, worktree, progress, work),
    escalated: run.crew.escalation && task.escalate,
  });
  return new TaskWork(run, worktree, progress);
}

async function placeForNewWork(run: Run, { id }: Task): Promise<Work> {
  const { state, config, workspace } = run;
  const isMerge = state.added.get(id)?.merges !== undefined;
  const work = { base: await baseCommitFor(run, id) };
  if (!isMerge && !worksOnSideBranches(config.settings)) return work;
  await workspace.sideWorktrees.discard(id);
  return { ...work, side: workspace.sideWorktrees.branchOf(id) };
}

async function prepareWorktree({ state, workspace, setup }: Run, progress: TaskState, work: Work): Promise<Worktree> {
  const isMerge = state.added.get(progress.id)?.merges !== undefined;
  const start = progress.placeholder ?? work.base;
  // Setup cannot read a manifest with conflict markers, so a merge task's worktree is set up before the merge.
  const setUpAt = isMerge ? state.tip : start;
  const worktree = work.side
    ? await workspace.sideWorktrees.open(progress.id, setUpAt, (ranAt) => setup.holdsFor(ranAt, setUpAt))
    : await workspace.main();
  await setup.prepare(worktree, progress.work !== undefined && progress.returned.at(-1) === "setup");
  if (work.side && !progress.work) await workspace.sideWorktrees.noteUntouched(worktree);

  const lacksMerge = isMerge && (await worktree.tip()) === state.tip;
  if (lacksMerge && (await worktree.editedBesidesSetup()).length === 0) await worktree.resetHard(start);
  return worktree;
}
