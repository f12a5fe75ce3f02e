// Keeps what users did in a session's worktrees between runs. Their commits stay separate, below any unfinished work.

import { termsOf } from "../../checks/index.ts";
import {
  commitLike,
  findCopies,
  lastCommitBefore,
  liftCommits,
  pathsOf,
  replay,
  withoutUnfinished,
} from "../../git/index.ts";
import { isFinishedByHand, type TaskState, taskOnSessionBranch } from "../../journal/index.ts";
import { TaskWork, workOf } from "../../landing/index.ts";
import { isMakefileLike, isManifest, isToolConfig } from "../../project/index.ts";
import { protectedBy, testMatcher } from "../../proof/index.ts";
import { SECOND, UserError } from "../../support/index.ts";
import { stageWork, type Worktree } from "../../workspace/index.ts";
import type { RecoveryContext } from "./recovery-context.ts";

/** A command that a crash left running may still have committed this long after it. */
const LAST_COMMAND_MS = 10 * SECOND;

export async function keepPeoplesChanges(session: RecoveryContext, main: Worktree): Promise<void> {
  const { state } = session;
  const task = taskOnSessionBranch(state);
  if (task && !task.stoppedCleanly) await keepCommitsAfterCrash(session, main, task);
  else await keepOnSessionBranch(session, main, task);
  for (const aside of state.tasks.values())
    if (aside.work?.side && aside.stoppedCleanly && !state.added.get(aside.id)?.merges)
      await keepFromSideBranch(session, main, aside, aside.work.side);
}

async function keepOnSessionBranch(session: RecoveryContext, main: Worktree, task?: TaskState): Promise<void> {
  const { state, journal, workspace } = session;
  const tip = await commitGuardedEdits(session, main, task?.work?.base ?? state.tip);
  const { placeholder } = task ?? {};
  if (tip === (placeholder ?? state.tip)) return;
  const found = placeholder && (await findCopies(main.git, [placeholder], tip)).get(placeholder);
  if (!task || !placeholder || !found || isFinishedByHand(state, task)) return adoptCommits(session, tip);
  const base = await workspace.inScratchWorktree(tip, (git) => withoutUnfinished(git, placeholder, found, tip));
  const rest = await commitLike(main.git, placeholder, `${tip}^{tree}`, [base]);
  await main.resetSoft(rest);
  journal.record({ type: "branch_replayed", tip: base, theirs: tip, renamed: { [placeholder]: rest } });
  journal.say(`the commits made since the last run now come before the unfinished work on ${task.id}`);
}

/**
 * After a crash the branch is wherever the worker left it, so only commit times separate a user's commits from the
 * worker's.
 */
async function keepCommitsAfterCrash(session: RecoveryContext, main: Worktree, task: TaskState): Promise<void> {
  const [{ base }, tip] = [workOf(task), await main.tip()];
  if (!tip || tip === base || !task.endedAt || !(await main.git.isAncestor(base, tip))) return;
  const workers = await lastCommitBefore(main.git, base, tip, task.endedAt + LAST_COMMAND_MS);
  if (workers === tip || tip === task.placeholder) return;
  const lifted = await session.workspace.inScratchWorktree(tip, (git) => liftCommits(git, workers, tip, base));
  await main.resetSoft(lifted);
  session.journal.record({ type: "rebased", task: task.id, base: lifted });
}

/** A user's commits on a task's side branch move to the session's branch, so that they survive if the task fails. */
async function keepFromSideBranch(
  session: RecoveryContext,
  main: Worktree,
  task: TaskState,
  side: string,
): Promise<void> {
  const { state, journal, workspace } = session;
  const { git } = workspace;
  const [{ base }, { placeholder }] = [workOf(task), task];
  const worktree = await workspace.sideWorktrees.reopen(task.id);
  const tip = worktree ? await commitGuardedEdits(session, worktree, base) : await git.commitAt(`refs/heads/${side}`);
  if (!tip || tip === (placeholder ?? base)) return;
  const found = placeholder && (await findCopies(git, [placeholder], tip)).get(placeholder);
  if (placeholder ? !found : !(await git.isAncestor(base, tip))) return;
  const unfinished = taskOnSessionBranch(state);
  if (unfinished) await new TaskWork(session, main, unfinished).setAside();
  const [theirs, onTip] = await workspace.inScratchWorktree(tip, async (scratch) => {
    const isWhole = !placeholder || !found || isFinishedByHand(state, task);
    const own = isWhole ? tip : await withoutUnfinished(scratch, placeholder, found, tip);
    return [own, await replay(scratch, base, own, state.tip)] as const;
  });
  if (onTip.skipped || !(await main.moveKeepingEdits(onTip.tip)))
    throw new UserError(
      `Your commits on ${side} conflict with finished work.`,
      `cherry-pick them in ${main.folder}, put ${side} back to ${(placeholder ?? base).slice(0, 7)}, then run \`tilth resume\``,
    );
  adoptCommits(session, onTip.tip);
  const commit = placeholder && theirs !== tip ? await commitLike(git, placeholder, `${tip}^{tree}`, [theirs]) : tip;
  await (worktree ? worktree.resetSoft(commit) : git.setBranch(side, commit));
  journal.record({ type: "work_set_aside", task: task.id, work: { base: theirs, side }, commit });
}

export function adoptCommits({ state, journal }: RecoveryContext, tip: string): void {
  if (tip === state.tip && !taskOnSessionBranch(state)) return;
  journal.record({ type: "branch_moved", commit: tip });
  journal.say(`the branch was changed since the last run; continuing from ${tip.slice(0, 7)}`);
}

/**
 * A user's edits to files that the worker may not change get their own commit. Other edits join the task. Returns the
 * tip.
 */
async function commitGuardedEdits(session: RecoveryContext, worktree: Worktree, base: string): Promise<string> {
  if (!(await worktree.hasEdits())) return (await worktree.tip()) ?? base;
  const terms = termsOf(session.plan, session.config.settings);
  const isProtected = protectedBy(terms, session.workspace.guarded.taskFile);
  const isPartOfChecks = (path: string): boolean =>
    [testMatcher(terms), isManifest, isToolConfig, isMakefileLike].some((is) => is(path));
  const isGuarded = async (path: string): Promise<boolean> =>
    isProtected(path) || (isPartOfChecks(path) && (await worktree.git.fileAt(base, path)) !== undefined);
  return commitEditsByHand(session, worktree, isGuarded);
}

/** Commits the edits to the chosen paths, if there are any. Returns the worktree's tip. */
export async function commitEditsByHand(
  { workspace, journal, state }: RecoveryContext,
  worktree: Worktree,
  isChosen: (path: string) => boolean | Promise<boolean>,
): Promise<string> {
  const tip = (await worktree.tip()) ?? state.tip;
  const paths = pathsOf((await stageWork(worktree, { base: tip }, { copied: workspace.guarded.copied })).files);
  const others: string[] = [];
  for (const path of paths) if (!(await isChosen(path))) others.push(path);
  await worktree.unstage(others);
  if (others.length === paths.length) return tip;
  journal.say(`edits in ${worktree.folder} belong to no task, so they get a commit of their own`);
  return worktree.commit("Edits made by hand between runs\n", { unsigned: true });
}
