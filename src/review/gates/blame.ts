// Tells a failure that the task has caused from one that would happen without it, and stops the run for the latter.

import { treeOf } from "../../git/index.ts";
import { oneLine } from "../../support/index.ts";
import { type Breakage, checksBroken, failAlike, hasBeenGreen, hasPassedClean } from "../proof/broken-checks.ts";
import { type Check, type CheckRun, lastProvedInWorktree } from "../proof/prover.ts";
import { type CheckResult, checksFor } from "../proof/runs/checks.ts";
import { inCopyOfWorktree } from "../work/copies.ts";
import type { Submission } from "./gate.ts";

/** At a command's second red case in a row, its fourth, its eighth and so on. */
export function hasStayedRed(streak: number): boolean {
  return streak >= 2 && Number.isInteger(Math.log2(streak));
}

/**
 * Not the task's base, since a person's commit may add a test that only the task can pass. And a task that is to mend
 * the branch may find it red as far back as a person's commit, beneath the tasks'.
 */
export function lastGoodCommit({ state, task }: Submission): string {
  return (!state.added.get(task.id)?.repairs && state.completed.at(-1)?.commit) || state.start.base;
}

function stopFor({ task }: Submission, commit: string, breakage: Omit<Breakage, "where">): Error {
  return checksBroken({ ...breakage, where: `${commit.slice(0, 7)}, without ${oneLine(task.id, 60)},` });
}

/** For a setup that fails on a good commit. If none has ever worked a second time, the project's cannot. */
export function stopIfSetupUsedToWork(submission: Submission, commit: string, red: CheckResult): void {
  if (submission.checkouts.haveBeenSetUp || hasPassedClean(submission.state))
    throw stopFor(submission, commit, { red, setupFailed: true });
}

/** `checks` end with the one that is `red`. Throws the stop if it used to pass, and is red on `commit` too. */
export async function stopIfRedWithoutTask(
  submission: Submission,
  checks: Check[],
  red: CheckResult,
  commit: string = lastGoodCommit(submission),
): Promise<void> {
  const { prover, state, task, workspace, checkouts } = submission;
  const isToMendIt = state.added.get(task.id)?.repairs && !state.greenAtStart.includes(red.command);
  if (isToMendIt || !hasBeenGreen(state, red.command)) return;
  const tree = await treeOf(workspace.git, commit);

  const onClean = checkouts.obstacle ? undefined : await runOnClean(submission, tree, checks);
  if (onClean) {
    if (!onClean.red) return;
    if (onClean.setupFailed) stopIfSetupUsedToWork(submission, commit, onClean.red);
    else if (hasPassedClean(state, onClean.red.command)) throw stopFor(submission, commit, { red: onClean.red });
    if (hasPassedClean(state, red.command)) return;
  }
  // The clean checkout may just lack something, so what the worker has installed decides.
  const isAlike = (run?: CheckRun): boolean => run?.red?.command === red.command && failAlike(run.red, red);
  const inCopy = await inCopyOfWorktree(submission, tree, (git) => prover.runInCopy(git, tree, checks));
  const isRepeatable = lastProvedInWorktree(state) || isAlike(onClean);
  if (inCopy.red && isAlike(inCopy)) throw stopFor(submission, commit, { red: inCopy.red, isRepeatable });
}

async function runOnClean({ prover }: Submission, tree: string, checks: Check[]): Promise<CheckRun> {
  const options = { purpose: "without_task", reuse: "none" } as const;
  const warm = await prover.run(tree, checks, options);
  // Setup may have built something from the task's own sources.
  const mayBeStale = warm.red && !warm.red.timedOut && !warm.cold && !warm.setupFailed;
  return mayBeStale ? prover.run(tree, checks, { ...options, cold: true }) : warm;
}

/** A hook that runs the tests fails before the checks are reached, so they are asked whose fault it is. */
export async function stopIfChecksAreBroken(submission: Submission): Promise<void> {
  const { plan, config, prover, work } = submission;
  const checks = prover.checks(checksFor(plan, config.settings));
  const options = { worktree: work.worktree, purpose: "comparison", reuse: "none" } as const;
  const run = await prover.run(await submission.tree(), checks, options);
  if (run.red) await stopIfRedWithoutTask(submission, prover.redCheckOf(run), run.red);
}
