// Runs the checks on a change. They must pass on a clean checkout, and count in its worktree only where none can work.

import { pathsOf } from "../git/index.ts";
import { listOfNames, oneLine } from "../support/index.ts";
import type { Worktree } from "../workspace/index.ts";
import { type Breakage, blame } from "./blame.ts";
import type { Checker } from "./checker.ts";
import { filesLacking } from "./checkout-files.ts";
import { inWorktree, onCleanCheckout } from "./places.ts";
import { evidenceOnClean, lastPass, outageBehind } from "./retrials.ts";
import type { CheckRun, CheckRunner } from "./runner.ts";
import type { CheckResult } from "./runs/check-result.ts";
import { prepares, withPreparations } from "./runs/check-roles.ts";
import { type Candidate, type Check, checksOf } from "./terms.ts";

interface WorkToCheck {
  checker: Checker;
  change: Candidate;
  /** The last change of a branch is checked after a setup of its own. */
  isLast?: boolean;
  /** Where there is no setup, whether the checks may count in the worktree for what only that has. */
  mayLackFiles?: boolean;
}

export interface CheckedWork extends WorkToCheck, Omit<CheckRun, "reds"> {
  place: "clean" | "worktree" | "none";
  /** Why the checks could not count on a clean checkout, with the cure. */
  obstacle?: string;
  /** Whether `red` passed when it was run again. */
  isFlaky?: boolean;
  /** Set when `red` passes in the worktree: the files that the clean checkout lacks, if any were found. */
  lacking?: string[];
  /** Set when the machine is to blame for `red`, and not the work. */
  outage?: Breakage;
}

type Outcome = Promise<Partial<CheckedWork>>;

export async function checkWork(work: WorkToCheck): Promise<CheckedWork> {
  const none = { ...work, results: [], cold: false, place: "none" as const };
  if (checksOf(work.checker.terms).length === 0) return none;
  return { ...none, ...(await findPlace(work)), place: work.checker.place };
}

function runAll({ checker, change }: WorkToCheck, runner: CheckRunner): Promise<CheckRun> {
  return runner.run(change.tree, checksOf(checker.terms), "accept", pathsOf(change.files));
}

async function findPlace(work: WorkToCheck): Outcome {
  const { checker, change } = work;
  const { worktree } = checker.options;
  if (worktree && checker.needsWorktree) return fallBack(work, worktree, checker.setup.obstacle);
  const run = await runAll(work, onCleanCheckout(checker, change.base, work.isLast));
  const { red } = run;
  if (red?.isSetup) return explainSetup(work, red);
  checker.place = "clean";
  if (!red || !worktree || red.timedOut || run.edits?.paths.length) return settle(work, run);
  const redCheck = checksOf(checker.terms, withPreparations(run.results, [red]));
  const forWorker = await inWorktree(checker, worktree).run(change.tree, redCheck, "comparison");
  if (forWorker.red) return settle(work, run, forWorker.red);
  const again = await onCleanCheckout(checker, change.base, work.isLast).run(change.tree, redCheck, "comparison");
  if (again.red) return explainDifference(work, worktree, again.red, redCheck);
  for (const result of run.results) checker.shared.hasStayedRed(result);
  return { red, isFlaky: true };
}

/** Takes a run as the answer. A check that stays red is tried without the work. */
async function settle({ checker }: WorkToCheck, run: CheckRun, redInWorktree = run.red): Outcome {
  const hasStayedRed = run.results.map((result) => checker.shared.hasStayedRed(result)).at(-1);
  return { ...run, outage: redInWorktree && hasStayedRed ? await outageBehind(checker, redInWorktree) : undefined };
}

async function fallBack(work: WorkToCheck, worktree: Worktree, obstacle?: string): Outcome {
  work.checker.place = "worktree";
  return { ...(await settle(work, await runAll(work, inWorktree(work.checker, worktree)))), obstacle };
}

/** No later change is tried on a clean checkout either. */
function giveUpOnClean(work: WorkToCheck, worktree: Worktree, cause: string): Outcome {
  const { setup } = work.checker;
  setup.obstacle = `${cause} Make setup repeatable, or start shared services before Tilth.`;
  return fallBack(work, worktree, setup.obstacle);
}

async function explainSetup(work: WorkToCheck, red: CheckResult): Outcome {
  const { checker } = work;
  const { worktree } = checker.options;
  const found = await blame(evidenceOnClean(checker, red, await lastPass(checker, red)));
  if (found.on !== "base" || !worktree) return { red, outage: found.on === "machine" ? found : undefined };
  const cause = `the setup command \`${oneLine(red.command, 200)}\` fails when it runs a second time.`;
  return giveUpOnClean(work, worktree, cause);
}

/** A check is red on the clean checkout, twice over, and green in the worktree. */
async function explainDifference(work: WorkToCheck, worktree: Worktree, warm: CheckResult, redCheck: Check[]): Outcome {
  const { checker, change } = work;
  const { terms, history } = checker;
  // Setup may build something from the sources.
  const mayBeStale = checker.checkout.mayBeStaleFor(change.tree);
  const cold = mayBeStale ? await runAll(work, onCleanCheckout(checker, change.base, true)) : undefined;
  if (cold && !cold.red) return settle(work, cold);
  const red = cold?.red ?? warm;
  if (red.isSetup) return explainSetup(work, red);

  const lacking = await filesLacking(checker.checkout.files.git, worktree.git);
  if (terms.setup.length === 0) {
    if (!work.mayLackFiles && !history().neededWorktree) return { red, lacking };
    const what = lacking.length > 0 ? listOfNames(lacking) : "something that is not in the commit";
    return fallBack(work, worktree, `it lacks ${what}. Give the task file a "setup" that makes what the checks need.`);
  }
  const pass = await lastPass(checker, red);
  if (pass?.isClean)
    return { red, lacking, outage: checker.shared.hasStayedRed(red) ? await outageBehind(checker, red) : undefined };
  // As when the first setup's server or container holds a port, and the second gives way without an error.
  const wasGreen = terms.checks.includes(red.command) && !history().redAtStart.includes(red.command);
  if (!wasGreen || (await blame(evidenceOnClean(checker, red, pass, redCheck))).on === "work") return { red, lacking };
  const cause = `after a second setup, \`${oneLine(red.command, 200)}\` fails even without any task's work.`;
  return giveUpOnClean(work, worktree, cause);
}

/** Runs other tasks' checks on work that has passed its own. Returns those that are red, or the outage behind one. */
export async function checkEarlierWork(
  { checker, change, results, isLast }: CheckedWork,
  earlier: Check[],
): Promise<{ reds: CheckResult[]; outage?: Breakage }> {
  const { worktree } = checker.options;
  const checks = [...checksOf(checker.terms, results.filter(prepares)), ...earlier];
  const runBy = (runner: CheckRunner): Promise<CheckRun> => runner.run(change.tree, checks, "earlier_task");
  const needsWorktree = (red: CheckResult): boolean => red.isSetup || checker.lastGreen(red.command)?.isClean === false;
  let run = checker.place === "clean" ? await runBy(onCleanCheckout(checker, change.base, isLast)) : undefined;
  if (worktree && (!run || run.reds.some(needsWorktree))) run = await runBy(inWorktree(checker, worktree));
  const reds = run?.reds.filter((red) => earlier.some(({ command }) => command === red.command)) ?? [];
  // At once, since a check that the work is found to have outdated never runs again.
  for (const red of reds) {
    const outage = await outageBehind(checker, red);
    if (outage) return { reds, outage };
  }
  return { reds };
}

/** A hook that runs the tests fails before the checks are reached, so the checks are asked whose fault it is. */
export async function outageBehindHook(
  checker: Checker,
  worktree: Worktree,
  tree: string,
): Promise<Breakage | undefined> {
  const { red } = await inWorktree(checker, worktree).run(
    tree,
    checksOf({ ...checker.terms, ownChecks: [] }),
    "comparison",
  );
  return red && outageBehind(checker, red);
}
