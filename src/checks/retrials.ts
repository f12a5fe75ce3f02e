// Gathers the evidence for `blame`, by running again without the work what is known to have passed.

import { type Blame, type Breakage, blame, type Evidence, type Retrial } from "./blame.ts";
import type { Checker, PassingCommit } from "./checker.ts";
import { forCommit, inCopyOfWorktree, onCleanCheckout } from "./places.ts";
import type { CheckRun } from "./runner.ts";
import type { CheckResult } from "./runs/check-result.ts";
import type { Check } from "./terms.ts";

type Suspect = Pick<CheckResult, "command" | "isSetup">;

/** `setUpAt` is an earlier commit whose setup the checks ran on. They may owe their pass to what was built there. */
type Pass = { commit: string; checks: Check[]; isClean: boolean; setUpAt?: string };

/** The last pass under today's setup, up to this check. For a setup command, any first check will do. */
export async function lastPass({ workspace, history, setup }: Checker, red: Suspect): Promise<Pass | undefined> {
  const { passingCommits, checksOf } = history();
  const upToRed = (checks: Check[]): Check[] =>
    checks.slice(0, red.isSetup ? 1 : checks.findIndex(({ command }) => command === red.command) + 1);
  const lastOf = async (greens: PassingCommit[]): Promise<PassingCommit | undefined> => {
    // A commit that was copied before it was pushed stayed on its runner.
    for (const green of greens.toReversed())
      if (upToRed(checksOf(green)).length > 0 && (await workspace.git.commitAt(green.commit))) return green;
    return undefined;
  };
  const greens = passingCommits.filter(({ recipe = setup.recipe }) => recipe === setup.recipe);
  const [last, cold] = [await lastOf(greens), await lastOf(greens.filter(({ isFreshCheckout }) => isFreshCheckout))];
  return last && { ...last, checks: upToRed(checksOf(last)), setUpAt: cold === last ? undefined : cold?.commit };
}

function commitsToTry({ history }: Checker, pass?: Pass): string[] {
  return [...new Set([pass?.commit ?? history().tip, history().tip])];
}

/** For a failure on a clean checkout. With no pass on record, `checks` are what is run again. */
export function evidenceOnClean(checker: Checker, red: Suspect, pass?: Pass, checks: Check[] = []): Evidence {
  const { setup } = checker;
  const again: Retrial = async (commit) => {
    const setUp: Retrial = (tree) => checker.checkout.load(setup, commit, tree, true);
    if (red.isSetup) return setUp(commit);
    const run = (cold: boolean): Promise<CheckRun> =>
      onCleanCheckout(checker, commit, cold).runOnCommit(commit, pass?.checks ?? checks, "blame");
    const warm = await run(false);
    // Setup may have built something from the work's own sources.
    const setUpAt = commit === pass?.commit ? pass.setUpAt : undefined;
    if (!warm.red || warm.red.timedOut || warm.red.isSetup || (warm.cold && !setUpAt)) return warm.red;
    return setUpAt ? ((await setUp(setUpAt)) ?? (await run(false)).red) : (await run(true)).red;
  };
  const check = pass?.isClean ?? false;
  // Until a second setup has worked, one that fails may simply be unable to run twice.
  const hasPassedThere = { check, setup: check || setup.hasWorkedOnClean };
  return { commits: commitsToTry(checker, pass), again, hasPassedThere };
}

/** For a check that is red on some work, wherever it runs. One that has never passed is the work's to fix. */
export async function outageBehind(checker: Checker, red: CheckResult): Promise<Breakage | undefined> {
  const pass = await lastPass(checker, red);
  if (!pass) return undefined;
  const { worktree } = checker.options;
  const evidence = evidenceOnClean(checker, red, pass);
  const inWorktree: Evidence["inWorktree"] = worktree && {
    red,
    again: async (at) => (await inCopyOfWorktree(checker, worktree, at).runOnCommit(at, pass.checks, "blame")).red,
    isUsual: checker.history().neededWorktree,
  };
  const found = await blame({ ...evidence, again: checker.setup.obstacle ? undefined : evidence.again, inWorktree });
  return found.on === "machine" ? found : undefined;
}

/** For a command that is red on the branch's tip, or was when the last run stopped. */
export async function blameOnBranch(checker: Checker, red: Suspect): Promise<Blame> {
  const pass = await lastPass(checker, red);
  if (!pass) return { on: "work" };
  if (checker.usesCleanCheckout) return blame(evidenceOnClean(checker, red, pass));
  const again: Retrial = async (at) => (await forCommit(checker, at, true).runOnCommit(at, pass.checks, "blame")).red;
  return blame({ commits: commitsToTry(checker, pass), again, hasPassedThere: { setup: true, check: true } });
}

/** The first check, or setup command, that is red on this commit and not on the tip. */
export async function newlyRed(
  checker: Checker,
  commit: string,
  checks: Check[],
  cold: boolean,
): Promise<CheckResult | undefined> {
  const runOn = (at: string): Promise<CheckRun> => forCommit(checker, at, cold).runOnCommit(at, checks, "survey");
  let onTip: CheckRun | undefined;
  for (const red of (await runOn(commit)).reds) {
    const again: Retrial = async (tip) => {
      onTip ??= await runOn(tip);
      return onTip.reds.find(({ command }) => command === red.command);
    };
    if ((await blame({ commits: commitsToTry(checker), again })).on === "work") return red;
  }
  return undefined;
}
