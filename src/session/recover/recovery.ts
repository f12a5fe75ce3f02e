import { commitsBetween, messageHasLines } from "../../git/index.ts";
import { isUnfinished, type TaskState, taskOnSessionBranch, taskState } from "../../journal/index.ts";
import { TaskWork, trailers, workOf } from "../../landing/index.ts";
import type { Task } from "../../tasks/index.ts";
import type { Worktree } from "../../workspace/index.ts";
import { adoptCommits, commitEditsByHand, keepPeoplesChanges } from "./peoples-changes.ts";
import type { RecoveryContext } from "./recovery-context.ts";

/** Makes the journal and git agree again, after a crash or a user's changes. */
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

/** Handles a crash between committing a task and recording that in the journal. */
async function recordMissedCommit(
  { state, journal }: RecoveryContext,
  { git, ref }: Worktree,
  task: TaskState,
): Promise<void> {
  const [first] = await commitsBetween(git, workOf(task).base, ref);
  if (first && first !== task.placeholder && (await messageHasLines(git, first, trailers(state.start.session, task))))
    journal.record({ type: "task_done", task: task.id, commit: first });
}

/** Handles a crash between copying work to a side branch and removing it from the session's branch. */
async function finishSettingAside(main: Worktree, task: TaskState): Promise<void> {
  if (task.placeholder === (await main.tip())) await main.resetHard(workOf(task).base);
}

/** Moves unfinished work off the session's branch, unless the `next` task will continue it there. */
export async function clearBranchFor(
  session: RecoveryContext,
  next: Task | undefined,
  onSideBranch: boolean,
): Promise<void> {
  const { state } = session;
  const main = await session.workspace.main();
  const task = taskOnSessionBranch(state);
  if (!task) {
    const nextState = next && taskState(state, next.id);
    const startsAside = nextState && onSideBranch && !nextState.work;
    if (startsAside && (await main.hasEdits()))
      await new TaskWork(session, main, nextState).setAside({ base: state.tip });
    else if (nextState?.stoppedCleanly && nextState.work && (await main.hasEdits()))
      // Uncommitted edits would block work that lands from a side branch.
      await adoptCommits(session, await commitEditsByHand(session, main, () => true));
    return;
  }
  const wanted = state.listed.includes(task) && isUnfinished(task);
  if (wanted && (!next || (next.id === task.id && !onSideBranch))) return;
  await new TaskWork(session, main, task).setAside();
}

/** Only the worktrees of unfinished work outlast a run. */
export function removeUnusedSideWorktrees({ workspace, state }: RecoveryContext): Promise<void> {
  const inUse = [...state.tasks.values()].flatMap(({ work }) => work?.side ?? []);
  const finished = state.completed.map(({ id }) => id);
  return workspace.sideWorktrees.tidy(finished, inUse);
}
