import { commitsBetween, messageHasLines } from "../../git/index.ts";
import { isUnfinished, type TaskState, taskOnSessionBranch, taskState } from "../../journal/index.ts";
import { TaskWork, trailers, workOf } from "../../landing/index.ts";
import type { Task } from "../../tasks/index.ts";
import type { Worktree } from "../../workspace/index.ts";
import { adoptCommits, commitEditsByHand, keepPeoplesChanges } from "./peoples-changes.ts";
import type { RecoveryContext } from "./recovery-context.ts";

/** Brings the journal and git to agree, after a crash or a person's changes. */
export async function recover(session: RecoveryContext): Promise<void> {
  const { workspace, state } = session;
  await workspace.discardAllDetached();
  const main = await workspace.main();
  for (const task of state.tasks.values()) {
    if (task.approved && task.work) await recordMissedCommit(session, main, task);
    if (task.work?.side) await finishSettingAside(main, task);
  }
  await removeUnusedSideWorktrees(session);
  await keepPeoplesChanges(session, main);
}

/** A crash came between a task's commit and its record. */
async function recordMissedCommit(
  { state, journal }: RecoveryContext,
  { git, ref }: Worktree,
  task: TaskState,
): Promise<void> {
  const [first] = await commitsBetween(git, workOf(task).base, ref);
  if (first && first !== task.placeholder && (await messageHasLines(git, first, trailers(state.start.session, task))))
    journal.record({ type: "task_done", task: task.id, commit: first });
}

/** A crash came between setting work aside and taking it off the session's branch. */
async function finishSettingAside(main: Worktree, task: TaskState): Promise<void> {
  if (task.placeholder === (await main.tip())) await main.resetHard(workOf(task).base);
}

/** Clears the session's branch of unfinished work that `next` will not take up there. */
export async function clearBranchFor(
  session: RecoveryContext,
  next: Task | undefined,
  onSideBranch: boolean,
): Promise<void> {
  const { state } = session;
  const main = await session.workspace.main();
  const task = taskOnSessionBranch(state);
  if (!task) {
    const heir = next && taskState(state, next.id);
    const startsAside = heir && onSideBranch && !heir.work;
    if (startsAside && (await main.hasEdits())) await new TaskWork(session, main, heir).setAside({ base: state.tip });
    else if (heir?.stoppedCleanly && heir.work && (await main.hasEdits()))
      // They would be in the way of work that lands from a side branch.
      await adoptCommits(session, await commitEditsByHand(session, main, () => true));
    return;
  }
  const wanted = state.listed.includes(task) && isUnfinished(task);
  if (wanted && (!next || (next.id === task.id && !onSideBranch))) return;
  await new TaskWork(session, main, task).setAside();
}

/** Only the worktrees of unfinished work outlast a run. */
export function removeUnusedSideWorktrees({ workspace, state }: RecoveryContext): Promise<void> {
  const served = [...state.tasks.values()].flatMap(({ work }) => work?.side ?? []);
  return workspace.sideWorktrees.tidy(
    state.completed.map(({ id }) => id),
    served,
  );
}
