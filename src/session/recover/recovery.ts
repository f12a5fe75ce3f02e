import {
  commitsBetween,
  findCopies,
  isPlainAddition,
  mergesBetween,
  messageHasLines,
  parentOf,
  replay,
} from "../../git/index.ts";
import {
  isUnfinished,
  type SessionState,
  type TaskState,
  taskOnSessionBranch,
  taskState,
} from "../../journal/index.ts";
import { TaskWork, trailers, type WorkContext, workOf } from "../../review/index.ts";
import type { Task } from "../../tasks/index.ts";
import { stageWork, type Worktree } from "../../workspace/index.ts";

/** What recovery works with. */
export interface RecoveryContext extends WorkContext {
  state: SessionState;
}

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
  await takeUpPersonsChanges(session, main);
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

async function takeUpPersonsChanges(session: RecoveryContext, main: Worktree): Promise<void> {
  const { state, journal } = session;
  const { git } = main;
  const tip = (await main.tip()) ?? state.tip;
  const task = taskOnSessionBranch(state);
  // After a crash, the branch is wherever the worker left it.
  if (task && !task.stoppedCleanly) return;
  // They added to the placeholder. All of that is the task's work, but for a merge.
  if (task && (await git.isAncestor(workOf(task).base, tip))) return liftMerges(session, main, task, tip);
  // They rebased the branch, with the placeholder still on top.
  if (task?.placeholder && (await findCopies(git, [task.placeholder], tip)).get(task.placeholder) === tip)
    return journal.record({ type: "rebased", task: task.id, base: await parentOf(git, tip) });
  // They added commits, or rewrote them.
  if (tip !== state.tip) await adoptCommits(session, main, tip);
}

/** A merge that a person made on top of a placeholder is made again beneath it, so that it stays a merge. */
async function liftMerges(
  { workspace, journal }: RecoveryContext,
  main: Worktree,
  task: TaskState,
  tip: string,
): Promise<void> {
  const { base } = workOf(task);
  let lifted = base;
  for (const merge of await mergesBetween(main.git, base, tip)) {
    const copy = await workspace.inScratchWorktree(lifted, (git) =>
      replay(git, `${merge}^`, merge, lifted, "trust merges"),
    );
    if (copy.skipped) break;
    lifted = copy.tip;
  }
  if (lifted === base) return;
  await main.resetSoft(lifted);
  journal.record({ type: "rebased", task: task.id, base: lifted });
}

/** Keeps a person's commits. The next review covers them, unless they merge or rewrite history. */
async function adoptCommits({ state, journal }: RecoveryContext, { git }: Worktree, tip: string): Promise<void> {
  const reviewFrom = (await isPlainAddition(git, state.tip, tip)) ? (state.reviewFrom ?? state.tip) : undefined;
  journal.record({ type: "branch_moved", commit: tip, reviewFrom });
  journal.say(`the branch was changed since the last run; going on from ${tip.slice(0, 7)}`);
}

/** Edits in the session's worktree would be in the way of work that lands from a side branch. */
async function commitEdits(session: RecoveryContext, main: Worktree): Promise<void> {
  const { files } = await stageWork(main, { base: session.state.tip }, { copied: session.workspace.guarded.copied });
  if (files.length === 0) return;
  session.journal.say(`the edits in ${main.folder} belong to no task, so they get a commit of their own`);
  await adoptCommits(session, main, await main.commit("Edits made by hand between runs\n", { unsigned: true }));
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
    else if (heir?.stoppedCleanly && heir.work && (await main.hasEdits())) await commitEdits(session, main);
    return;
  }
  const wanted = state.listed.includes(task) && isUnfinished(task);
  if (wanted && (!next || (next.id === task.id && !onSideBranch))) return;
  const tip = (await main.tip()) ?? state.tip;
  // A person who ticked or removed the task, and committed on top of its placeholder, has finished it by hand.
  if (!wanted && task.stoppedCleanly && tip !== (task.placeholder ?? workOf(task).base))
    return adoptCommits(session, main, tip);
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
