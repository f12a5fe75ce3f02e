// Runs the checks on a change. They must pass on a clean checkout, or in the worktree if no clean checkout can work.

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

/** Returns the first unexpected failure, if there is one. `runOn` runs some of the failing checks on another tree. */
export type Excuse = (
  failures: CheckResult[],
  runOn: (tree: string, failures: CheckResult[]) => Promise<CheckRun>,
) => Promise<CheckResult | undefined>;

interface WorkToCheck {
  checker: Checker;
  change: Candidate;
  /** The last change of a branch is checked after a setup of its own. */
  isLast?: boolean;
  /** In a project with no setup, whether the checks may run in the worktree if they need files that only it has. */
  mayLackFiles?: boolean;
  /** For work in which some tests are meant to fail. Their checks are still listed among the failures. */
  excuse?: Excuse;
}

export interface CheckedWork extends WorkToCheck, CheckRun {
  place: "clean" | "worktree" | "none";
  /** Why the checks could not use a clean checkout, and how to fix that. */
  obstacle?: string;
  /** Whether the failing check passed when it was run again. */
  isFlaky?: boolean;
  /** Set when the failing check passes in the worktree: the files that the clean checkout lacks, if any were found. */
  lacking?: string[];
  /** Set when the machine, and not the work, is to blame for the failure. */
  outage?: Breakage;
}

type Outcome = Promise<Partial<CheckedWork>>;

export async function checkWork(work: WorkToCheck): Promise<CheckedWork> {
  const none = { ...work, results: [], failures: [], isFresh: false, place: "none" as const };
  if (checksOf(work.checker.terms).length === 0) return none;
  return { ...none, ...(await findPlace(work)), place: work.checker.place };
}

type Where = "reused" | "fresh" | Worktree;

function withWhatPrepares(checks: Check[], { results }: CheckRun, failures: CheckResult[]): Check[] {
  const isFailing = ({ command }: CheckResult): boolean => failures.some((failure) => failure.command === command);
  const wanted = withPreparations(results, results.filter(isFailing));
  return checks.filter(({ command }) => wanted.some((result) => result.command === command));
}

/** The failure that is returned is the first one that is not expected. */
async function runIn(
  work: WorkToCheck,
  place: Where,
  checks: Check[],
  purpose: Purpose,
  changed?: string[],
): Promise<CheckRun> {
  const { checker, change, excuse } = work;
  const isClean = typeof place === "string";
  const runner = isClean ? onCleanCheckout(checker, change.base, place === "fresh") : inWorktree(checker, place);
  const run = await runner.run(change.tree, checks, purpose, changed);
  if (!run.failure || !excuse) return run;
  // A worktree contains only its own work, so any other tree is checked in a copy.
  const other = isClean ? onCleanCheckout(checker, change.base) : inCopyOfWorktree(checker, place, change.base);
  const failure = await excuse(run.failures, (tree, failures) =>
    other.run(tree, withWhatPrepares(checks, run, failures), "without_red_tests"),
  );
  return { ...run, failure };
}

function runAll(work: WorkToCheck, place: Where): Promise<CheckRun> {
  const { checker, change, excuse } = work;
  return runIn(work, place, checksOf(checker.terms), excuse ? "survey" : "accept", pathsOf(change.files));
}

async function findPlace(work: WorkToCheck): Outcome {
  const { checker } = work;
  const { worktree } = checker.options;
  if (worktree && checker.needsWorktree) return fallBack(work, worktree, checker.setup.obstacle);
  const clean = work.isLast ? "fresh" : "reused";
  const run = await runAll(work, clean);
  const { failure } = run;
  if (failure?.isSetup) return explainSetup(work, failure);
  checker.place = "clean";
  if (!failure || !worktree || failure.timedOut || run.edits?.paths.length) return settle(work, run);
  const failingCheck = withWhatPrepares(checksOf(checker.terms), run, [failure]);
  const compare = (place: Where): Promise<CheckRun> => runIn(work, place, failingCheck, "comparison");
  const forWorker = await compare(worktree);
  if (forWorker.failure) return settle(work, run, forWorker.failure);
  const again = await compare(clean);
  if (again.failure) return explainDifference(work, worktree, again.failure, failingCheck);
  for (const result of run.results) checker.shared.keepsFailing(result);
  return { failure, isFlaky: true };
}

/** Accepts a run as the answer. A check that keeps failing is also tried without the work. */
async function settle({ checker }: WorkToCheck, run: CheckRun, failureInWorktree = run.failure): Outcome {
  const stayed = run.results.filter((result) => checker.shared.keepsFailing(result));
  const isPersistent = stayed.some(({ command }) => command === run.failure?.command);
  const outage = failureInWorktree && isPersistent ? await outageBehind(checker, failureInWorktree) : undefined;
  return { ...run, outage };
}

async function fallBack(work: WorkToCheck, worktree: Worktree, obstacle?: string): Outcome {
  work.checker.place = "worktree";
  return { ...(await settle(work, await runAll(work, worktree))), obstacle };
}

/** Falls back to the worktree, for this change and for all later ones. */
function giveUpOnClean(work: WorkToCheck, worktree: Worktree, cause: string): Outcome {
  const { setup } = work.checker;
  setup.obstacle = `${cause} Make setup repeatable, or start shared services before Tilth.`;
  return fallBack(work, worktree, setup.obstacle);
}

async function explainSetup(work: WorkToCheck, failure: CheckResult): Outcome {
  const { checker } = work;
  const { worktree } = checker.options;
  const found = await blame(evidenceOnClean(checker, failure, await lastPass(checker, failure)));
  if (found.on !== "base" || !worktree) return { failure, outage: found.on === "machine" ? found : undefined };
  const cause = `the setup command \`${oneLine(failure.command, 200)}\` fails when it runs a second time.`;
  return giveUpOnClean(work, worktree, cause);
}

/** For a check that fails twice on the clean checkout, and passes in the worktree. */
async function explainDifference(
  work: WorkToCheck,
  worktree: Worktree,
  warm: CheckResult,
  failingCheck: Check[],
): Outcome {
  const { checker, change } = work;
  const { terms, history } = checker;
  // Setup may have built something from older sources, so the checks get another try after a new setup.
  const mayBeStale = checker.checkout.mayBeStaleFor(change.tree);
  const fresh = mayBeStale ? await runAll(work, "fresh") : undefined;
  if (fresh && !fresh.failure) return settle(work, fresh);
  const failure = fresh?.failure ?? warm;
  if (failure.isSetup) return explainSetup(work, failure);

  const lacking = await filesLacking(checker.checkout.files.git, worktree.git);
  if (terms.setup.length === 0) {
    if (!work.mayLackFiles && !history().neededWorktree) return { failure, lacking };
    const what = lacking.length > 0 ? listOfNames(lacking) : "something that is not in the commit";
    return fallBack(work, worktree, `it lacks ${what}. Give the task file a "setup" that makes what the checks need.`);
  }
  const pass = await lastPass(checker, failure);
  if (pass?.isClean) {
    const outage = checker.shared.keepsFailing(failure) ? await outageBehind(checker, failure) : undefined;
    return { failure, lacking, outage };
  }
  // A second setup can fail silently, for example when the first one's server or container already uses its port.
  const hasPassed = terms.checks.includes(failure.command) && !history().failingAtStart.includes(failure.command);
  if (!hasPassed || (await blame(evidenceOnClean(checker, failure, pass, failingCheck))).on === "work")
    return { failure, lacking };
  const cause = `after a second setup, \`${oneLine(failure.command, 200)}\` fails even without any task's work.`;
  return giveUpOnClean(work, worktree, cause);
}

/** Runs other tasks' checks on work that has passed its own. `meant` are the ones that are expected to fail. */
export async function checkEarlierWork(
  work: CheckedWork,
  earlier: Check[],
): Promise<{ broken: CheckResult[]; meant: CheckResult[]; outage?: Breakage }> {
  const { checker, results, isLast } = work;
  const { worktree } = checker.options;
  const checks = [...checksOf(checker.terms, results.filter(prepares)), ...earlier];
  const runAt = (place: Where): Promise<CheckRun> => runIn(work, place, checks, "earlier_task");
  const needsWorktree = (failure: CheckResult): boolean =>
    failure.isSetup || checker.lastPassingCommit(failure.command)?.isClean === false;
  let run = checker.place === "clean" ? await runAt(isLast ? "fresh" : "reused") : undefined;
  if (worktree && (!run || run.failures.some(needsWorktree))) run = await runAt(worktree);
  const failures = run?.failures.filter((failure) => earlier.some(({ command }) => command === failure.command)) ?? [];
  if (!run?.failure) return { broken: [], meant: failures };
  // Blame is decided now, since a check never runs again once the work is found to have outdated it.
  for (const failure of failures) {
    const outage = await outageBehind(checker, failure);
    if (outage) return { broken: failures, meant: [], outage };
  }
  return { broken: failures, meant: [] };
}

/** A hook that runs the tests fails before the checks are reached, so the checks are run to find what is to blame. */
export async function outageBehindHook(
  checker: Checker,
  worktree: Worktree,
  tree: string,
): Promise<Breakage | undefined> {
  const checks = checksOf({ ...checker.terms, ownChecks: [] });
  const { failure } = await inWorktree(checker, worktree).run(tree, checks, "comparison");
  return failure && outageBehind(checker, failure);
}
