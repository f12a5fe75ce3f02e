// Tells a failure that the task has caused from one that would happen without it, and stops the run for the latter.

import { treeOf } from "../../git/index.ts";
import { oneLine } from "../../support/index.ts";
import { type Breakage, brokenOnAll, failAlike, type GreenRun, lastGreenRun } from "../proof/broken-checks.ts";
import { type Check, type CheckRun, lastProvedInWorktree, type ProofOptions } from "../proof/prover.ts";
import { type CheckResult, checksFor } from "../proof/runs/checks.ts";
import { inCopyOfWorktree } from "../work/copies.ts";
import type { Submission } from "./gate.ts";

/** At a command's second red case in a row, its fourth, its eighth and so on. */
export function hasStayedRed(streak: number): boolean {
  return streak >= 2 && Number.isInteger(Math.log2(streak));
}

function withoutTask({ task }: Submission, commit: string): string {
  return `${commit.slice(0, 7)}, without ${oneLine(task.id, 60)},`;
}

/** Until a second setup has worked, one that fails may simply be unable to run twice. */
function isSetupRepeatable({ checkouts }: Submission, green?: GreenRun): boolean {
  return checkouts.haveBeenSetUp || Boolean(green?.isClean);
}

/** Whether setup fails without the work too. Throws the stop if it used to work. */
export async function setupFailsWithoutTask(submission: Submission): Promise<boolean> {
  const { prover, state } = submission;
  const green = await lastGreenRun(submission);
  const stop = await brokenOnAll(green?.commits ?? [state.tip], async (commit) => {
    const red = await prover.load(commit, true);
    return red && { red, setupFailed: true, where: withoutTask(submission, commit) };
  });
  if (stop && isSetupRepeatable(submission, green)) throw stop;
  return stop !== undefined;
}

/** Throws the stop if the check is now red where it used to pass. */
export async function stopIfRedWithoutTask(submission: Submission, red: CheckResult): Promise<void> {
  const green = await lastGreenRun(submission, red.command);
  const stop = green && (await brokenOnAll(green.commits, (commit) => breakageOn(submission, commit, green, red)));
  if (stop) throw stop;
}

async function breakageOn(
  submission: Submission,
  commit: string,
  green: GreenRun,
  red: CheckResult,
): Promise<Breakage | undefined> {
  const { prover, state, workspace, checkouts } = submission;
  const [tree, where] = [await treeOf(workspace.git, commit), withoutTask(submission, commit)];
  const onClean = checkouts.obstacle
    ? undefined
    : await runOnClean(submission, tree, green.checks, green.setupFor(commit));
  if (onClean) {
    const { setupFailed } = onClean;
    if (!onClean.red) return undefined;
    if (setupFailed ? isSetupRepeatable(submission, green) : green.isClean)
      return { red: onClean.red, setupFailed, where };
  }
  // The clean checkout may just lack something, so what the worker has installed decides.
  const isAlike = (run?: CheckRun): boolean => run?.red?.command === red.command && failAlike(run.red, red);
  const inCopy = await inCopyOfWorktree(submission, tree, (git) => prover.runInCopy(git, tree, green.checks));
  const isRepeatable = lastProvedInWorktree(state) || isAlike(onClean);
  return inCopy.red && isAlike(inCopy) ? { red: inCopy.red, isRepeatable, where } : undefined;
}

async function runOnClean(
  { prover }: Submission,
  tree: string,
  checks: Check[],
  setup: ProofOptions,
): Promise<CheckRun> {
  const options = { purpose: "without_task", reuse: "none" } as const;
  const warm = await prover.run(tree, checks, options);
  // Setup may have built something from the task's own sources.
  const mayBeStale = warm.red && !warm.red.timedOut && !warm.setupFailed && (setup.setUpAt || !warm.cold);
  return mayBeStale ? prover.run(tree, checks, { ...options, ...setup }) : warm;
}

/** A hook that runs the tests fails before the checks are reached, so they are asked whose fault it is. */
export async function stopIfChecksAreBroken(submission: Submission): Promise<void> {
  const { plan, config, prover, work } = submission;
  const checks = prover.checks(checksFor(plan, config.settings));
  const options = { worktree: work.worktree, purpose: "comparison", reuse: "none" } as const;
  const run = await prover.run(await submission.tree(), checks, options);
  if (run.red) await stopIfRedWithoutTask(submission, run.red);
}
