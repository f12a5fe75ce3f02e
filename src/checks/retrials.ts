// Gathers the evidence for `blame`, by rerunning checks that are known to have passed, without the work.

import { type Blame, type Breakage, blame, type Evidence, type Retrial } from "./blame.ts";
import type { Checker, PassingCommit } from "./checker.ts";
import { forCommit, inCopyOfWorktree, onCleanCheckout } from "./places.ts";
import type { CheckRun } from "./runner.ts";
import type { CheckResult } from "./runs/check-result.ts";
import type { Check } from "./terms.ts";

type Suspect = Pick<CheckResult, "command" | "isSetup">;

/** `setUpAt` is an earlier commit whose setup the checks ran on. They may owe their pass to what was built there. */
type Pass = { commit: string; checks: Check[]; isClean: boolean; setUpAt?: string };

/** The last pass under the current setup, with its checks up to this one, or its first for a setup command. */
export async function lastPass({ workspace, history, setup }: Checker, failure: Suspect): Promise<Pass | undefined> {
  const { passingCommits, checksOf } = history();
  const upToFailure = (checks: Check[]): Check[] =>
    checks.slice(0, failure.isSetup ? 1 : checks.findIndex(({ command }) => command === failure.command) + 1);
  const lastOf = async (commits: PassingCommit[]): Promise<PassingCommit | undefined> => {
    // A commit that was rebased before it was pushed exists only on the runner that made it.
    for (const passing of commits.toReversed())
      if (upToFailure(checksOf(passing)).length > 0 && (await workspace.git.commitAt(passing.commit))) return passing;
    return undefined;
  };
  const current = passingCommits.filter(({ recipe = setup.recipe }) => recipe === setup.recipe);
  const [last, fresh] = [await lastOf(current), await lastOf(current.filter(({ isFreshCheckout }) => isFreshCheckout))];
  return last && { ...last, checks: upToFailure(checksOf(last)), setUpAt: fresh === last ? undefined : fresh?.commit };
}

function commitsToTry({ history }: Checker, pass?: Pass): string[] {
  return [...new Set([pass?.commit ?? history().tip, history().tip])];
}

/** For a failure on a clean checkout. With no pass on record, `checks` are what is run again. */
export function evidenceOnClean(checker: Checker, failure: Suspect, pass?: Pass, checks: Check[] = []): Evidence {
  const { setup } = checker;
  const again: Retrial = async (commit) => {
    const setUp: Retrial = (tree) => checker.checkout.load(setup, commit, tree, true);
    if (failure.isSetup) return setUp(commit);
    const run = (isFresh: boolean): Promise<CheckRun> =>
      onCleanCheckout(checker, commit, isFresh).runOnCommit(commit, pass?.checks ?? checks, "blame");
    const warm = await run(false);
    // Setup may have built something from the work's own sources.
    const setUpAt = commit === pass?.commit ? pass.setUpAt : undefined;
    if (!warm.failure || warm.failure.timedOut || warm.failure.isSetup || (warm.isFresh && !setUpAt))
      return warm.failure;
    return setUpAt ? ((await setUp(setUpAt)) ?? (await run(false)).failure) : (await run(true)).failure;
  };
  const check = pass?.isClean ?? false;
  // Until a second setup has worked, one that fails may simply be unable to run twice.
  const hasPassedThere = { check, setup: check || setup.hasWorkedOnClean };
  return { commits: commitsToTry(checker, pass), again, hasPassedThere };
}

/** For a check that fails on some work in every place. A check that has never passed is left for the worker to fix. */
export async function outageBehind(checker: Checker, failure: CheckResult): Promise<Breakage | undefined> {
  const pass = await lastPass(checker, failure);
  if (!pass) return undefined;
  const { worktree } = checker.options;
  const evidence = evidenceOnClean(checker, failure, pass);
  const inWorktree: Evidence["inWorktree"] = worktree && {
    failure,
    again: async (at) => (await inCopyOfWorktree(checker, worktree, at).runOnCommit(at, pass.checks, "blame")).failure,
    isUsual: checker.history().neededWorktree,
  };
  const found = await blame({ ...evidence, again: checker.setup.obstacle ? undefined : evidence.again, inWorktree });
  return found.on === "machine" ? found : undefined;
}

/** For a command that fails on the branch's tip, or that was failing when the last run stopped. */
export async function blameOnBranch(checker: Checker, failure: Suspect): Promise<Blame> {
  const pass = await lastPass(checker, failure);
  if (!pass) return { on: "work" };
  if (checker.usesCleanCheckout) return blame(evidenceOnClean(checker, failure, pass));
  const again: Retrial = async (at) =>
    (await forCommit(checker, at, true).runOnCommit(at, pass.checks, "blame")).failure;
  return blame({ commits: commitsToTry(checker, pass), again, hasPassedThere: { setup: true, check: true } });
}

/** The first check or setup command that fails on this commit and not on the tip. */
export async function newlyFailing(
  checker: Checker,
  commit: string,
  checks: Check[],
  isFresh: boolean,
): Promise<CheckResult | undefined> {
  const runOn = (at: string): Promise<CheckRun> => forCommit(checker, at, isFresh).runOnCommit(at, checks, "survey");
  let onTip: CheckRun | undefined;
  for (const failure of (await runOn(commit)).failures) {
    const again: Retrial = async (tip) => {
      onTip ??= await runOn(tip);
      return onTip.failures.find(({ command }) => command === failure.command);
    };
    if ((await blame({ commits: commitsToTry(checker), again })).on === "work") return failure;
  }
  return undefined;
}
