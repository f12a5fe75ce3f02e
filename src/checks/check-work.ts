// Runs the checks on a change. They must pass on a clean checkout, and count in its worktree only where none can work.

import { pathsOf } from "../git/index.ts";
import { listOfNames, oneLine } from "../support/index.ts";
import type { Worktree } from "../workspace/index.ts";
import { type Breakage, blame } from "./blame.ts";
import type { Checker } from "./checker.ts";
import { filesLacking } from "./checkout-files.ts";
import { inCopyOfWorktree, inWorktree, onCleanCheckout } from "./places.ts";
import { evidenceOnClean, lastPass, outageBehind } from "./retrials.ts";
import type { CheckRun } from "./runner.ts";
import type { CheckResult } from "./runs/check-result.ts";
import { prepares, withPreparations } from "./runs/check-roles.ts";
import type { Purpose } from "./runs/purposes.ts";
import { type Candidate, type Check, checksOf } from "./terms.ts";

/** Returns the failure that counts, unless all of them are meant. `runOn` tries some of the red checks on another tree. */
export type Excuse = (
  reds: CheckResult[],
  runOn: (tree: string, reds: CheckResult[]) => Promise<CheckRun>,
) => Promise<CheckResult | undefined>;

interface WorkToCheck {
  checker: Checker;
  change: Candidate;
  /** The last change of a branch is checked after a setup of its own. */
  isLast?: boolean;
  /** Where there is no setup, whether the checks may count in the worktree for what only that has. */
  mayLackFiles?: boolean;
  /** For work on which some tests are meant to fail. They stay among the `reds`. */
  excuse?: Excuse;
}

export interface CheckedWork extends WorkToCheck, CheckRun {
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
  const none = { ...work, results: [], reds: [], cold: false, place: "none" as const };
  if (checksOf(work.checker.terms).length === 0) return none;
  return { ...none, ...(await findPlace(work)), place: work.checker.place };
}

type Where = "warm" | "cold" | Worktree;

function withWhatPrepares(checks: Check[], { results }: CheckRun, reds: CheckResult[]): Check[] {
  const isRed = ({ command }: CheckResult): boolean => reds.some((red) => red.command === command);
  const wanted = withPreparations(results, results.filter(isRed));
  return checks.filter(({ command }) => wanted.some((result) => result.command === command));
}

/** Its `red` is the first failure that is not meant. */
async function runIn(
  work: WorkToCheck,
  place: Where,
  checks: Check[],
  purpose: Purpose,
  changed?: string[],
): Promise<CheckRun> {
  const { checker, change, excuse } = work;
  const isClean = typeof place === "string";
  const runner = isClean ? onCleanCheckout(checker, change.base, place === "cold") : inWorktree(checker, place);
  const run = await runner.run(change.tree, checks, purpose, changed);
  if (!run.red || !excuse) return run;
  // A worktree holds only its own work.
  const other = isClean ? onCleanCheckout(checker, change.base) : inCopyOfWorktree(checker, place, change.base);
  const red = await excuse(run.reds, (tree, reds) =>
    other.run(tree, withWhatPrepares(checks, run, reds), "without_red_tests"),
  );
  return { ...run, red };
}

function runAll(work: WorkToCheck, place: Where): Promise<CheckRun> {
  const { checker, change, excuse } = work;
  return runIn(work, place, checksOf(checker.terms), excuse ? "survey" : "accept", pathsOf(change.files));
}

async function findPlace(work: WorkToCheck): Outcome {
  const { checker } = work;
  const { worktree } = checker.options;
  if (worktree && checker.needsWorktree) return fallBack(work, worktree, checker.setup.obstacle);
  const clean = work.isLast ? "cold" : "warm";
  const run = await runAll(work, clean);
  const { red } = run;
  if (red?.isSetup) return explainSetup(work, red);
  checker.place = "clean";
  if (!red || !worktree || red.timedOut || run.edits?.paths.length) return settle(work, run);
  const redCheck = withWhatPrepares(checksOf(checker.terms), run, [red]);
  const compare = (place: Where): Promise<CheckRun> => runIn(work, place, redCheck, "comparison");
  const forWorker = await compare(worktree);
  if (forWorker.red) return settle(work, run, forWorker.red);
  const again = await compare(clean);
  if (again.red) return explainDifference(work, worktree, again.red, redCheck);
  for (const result of run.results) checker.shared.hasStayedRed(result);
  return { red, isFlaky: true };
}

/** Takes a run as the answer. A check that stays red is tried without the work. */
async function settle({ checker }: WorkToCheck, run: CheckRun, redInWorktree = run.red): Outcome {
  const stayed = run.results.filter((result) => checker.shared.hasStayedRed(result));
  const hasStayedRed = stayed.some(({ command }) => command === run.red?.command);
  return { ...run, outage: redInWorktree && hasStayedRed ? await outageBehind(checker, redInWorktree) : undefined };
}

async function fallBack(work: WorkToCheck, worktree: Worktree, obstacle?: string): Outcome {
  work.checker.place = "worktree";
  return { ...(await settle(work, await runAll(work, worktree))), obstacle };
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
  const cold = mayBeStale ? await runAll(work, "cold") : undefined;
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
  const wasGreen = terms.checks.includes(red.command) && !history().failingAtStart.includes(red.command);
  if (!wasGreen || (await blame(evidenceOnClean(checker, red, pass, redCheck))).on === "work") return { red, lacking };
  const cause = `after a second setup, \`${oneLine(red.command, 200)}\` fails even without any task's work.`;
  return giveUpOnClean(work, worktree, cause);
}

/** Runs other tasks' checks on work that has passed its own. Returns those that are broken, and those meant to be red. */
export async function checkEarlierWork(
  work: CheckedWork,
  earlier: Check[],
): Promise<{ broken: CheckResult[]; meant: CheckResult[]; outage?: Breakage }> {
  const { checker, results, isLast } = work;
  const { worktree } = checker.options;
  const checks = [...checksOf(checker.terms, results.filter(prepares)), ...earlier];
  const runAt = (place: Where): Promise<CheckRun> => runIn(work, place, checks, "earlier_task");
  const needsWorktree = (red: CheckResult): boolean => red.isSetup || checker.lastGreen(red.command)?.isClean === false;
  let run = checker.place === "clean" ? await runAt(isLast ? "cold" : "warm") : undefined;
  if (worktree && (!run || run.reds.some(needsWorktree))) run = await runAt(worktree);
  const reds = run?.reds.filter((red) => earlier.some(({ command }) => command === red.command)) ?? [];
  if (!run?.red) return { broken: [], meant: reds };
  // At once, since a check that the work is found to have outdated never runs again.
  for (const red of reds) {
    const outage = await outageBehind(checker, red);
    if (outage) return { broken: reds, meant: [], outage };
  }
  return { broken: reds, meant: [] };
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
