// The proof: a change that has passed its checks goes in, and a value comes out. The caller acts on it.

import {
  type Breakage,
  type Check,
  type CheckedWork,
  type CheckResult,
  checkEarlierWork,
  failingNames,
  onCleanCheckout,
} from "../checks/index.ts";
import { type FileDiff, pathsOf } from "../git/index.ts";
import { ranNoTests, type Shown } from "../results/index.ts";
import { oneLine } from "../support/index.ts";
import { codeIn, testMatcher, testsIn, untestedCode } from "./changed-code.ts";
import { type ChangedCheckScripts, changedCheckScripts } from "./check-scripts.ts";
import type { Comparison } from "./comparison.ts";
import type { Found } from "./findings.ts";
import type { MeantToFailTests } from "./meant-to-fail.ts";
import { awaitedTestsFailOnBase, newTestsFailWithoutChange } from "./new-tests.ts";
import { oldInlineTests, oldTestsPass } from "./old-tests.ts";
import { resultsAgainstBase, skippedTests } from "./skipped-tests.ts";
import { changesInlineTests } from "./test-changes.ts";
import { resultsInPlaceOfBase } from "./untried-base.ts";

const MOST_RED_TESTS = 50;

export interface Proof {
  shown: Shown;
  found: Found[];
  /** The checks that fail only in tests that are meant to. */
  stillFailing: CheckResult[];
  /** Set when an earlier task's check fails because of the machine. The proof then ends there. */
  outage?: Breakage;
}

/** What the caller knows, and the repository does not say. */
interface Circumstances {
  /** The tasks' own checks, for the tasks that are already in the change's base. */
  earlier?: (Check & { task: string })[];
  /** Whether a check has failed before on this exact tree. */
  hasFailed?(command: string): boolean;
  /** The tests that the change is meant to break. */
  outdatedTests?: string[];
  /** A base with conflict markers in it would fail whatever the change. */
  baseHasConflicts?: boolean;
  /** Set when no check has run on the base. To save a run, the base is then assumed to pass. */
  isBaseUntried?: boolean;
  /** The tests that are meant to fail, and that explain the work's failing checks. */
  meantToFail?: MeantToFailTests;
  /** Ends the proof at a finding that makes the rest needless. */
  endsAt?(found: Found): boolean;
}

type Gates = AsyncGenerator<Partial<Omit<Proof, "shown" | "found">> & { shown?: Partial<Shown>; found?: Found }>;

export function prove(work: CheckedWork, known: Circumstances = {}): Promise<Proof> {
  return gather(work, known, [gatesOnChecks(work, known), gatesOnTests(work, known)]);
}

/** For a proved change that has since moved to another base. What was shown about its tests is still valid. */
export function proveAgain(work: CheckedWork, known: Circumstances): Promise<Proof> {
  return gather(work, known, [gatesOnChecks(work, known)]);
}

async function gather({ place }: CheckedWork, { endsAt }: Circumstances, all: Gates[]): Promise<Proof> {
  let proof: Proof = { shown: { checks: place, new_tests: "none" }, found: [], stillFailing: [] };
  for (const gates of all)
    for await (const { shown, found, ...rest } of gates) {
      proof = { ...proof, ...rest, shown: { ...proof.shown, ...shown }, found: proof.found.concat(found ?? []) };
      if (proof.outage || (found && endsAt?.(found))) return proof;
    }
  return proof;
}

async function* gatesOnChecks(work: CheckedWork, { earlier = [], hasFailed, meantToFail }: Circumstances): Gates {
  const { checker, results, place, obstacle } = work;
  if (obstacle) yield { found: { kind: "not_proved_clean", facts: { obstacle } } };

  // After a fallback to the worktree, the earlier failure may have been on the clean checkout, which is not flakiness.
  const passed = results.filter(({ ok }) => ok);
  const flaky = (place === "clean" || checker.terms.proof === "off") && passed.find((one) => hasFailed?.(one.command));
  if (flaky) yield { found: { kind: "flaky_check", facts: { command: flaky.command } } };

  const { broken = [], meant = [], outage } = earlier.length > 0 ? await checkEarlierWork(work, earlier) : {};
  const checks = earlier.filter(({ command }) => broken.some((failure) => failure.command === command));
  if (broken[0]) yield { outage, found: { kind: "earlier_check_fails", facts: { checks, output: broken[0].output } } };

  const stillFailing = [...work.failures, ...meant];
  const listed = (names: string[]): string[] | undefined =>
    names.length > 0
      ? [...new Set(names)].slice(0, MOST_RED_TESTS).map((name) => oneLine(checker.workspace.secrets.mask(name), 200))
      : undefined;
  const namesIn = (failure: CheckResult): string[] =>
    failingNames(failure).length > 0 ? failingNames(failure) : (meantToFail?.paths ?? []);
  const shown = {
    ran_no_tests: listed(passed.flatMap(({ command, tests }) => (ranNoTests(tests?.counts) ? command : []))),
    red: meantToFail?.areOwn || undefined,
    red_tests: listed(stillFailing.flatMap(namesIn)),
    red_checks: listed(stillFailing.map(({ command }) => command)),
  };
  yield { stillFailing, shown };
}

async function* gatesOnTests(work: CheckedWork, known: Circumstances): Gates {
  const { checker, change, place } = work;
  const { terms, workspace } = checker;
  const { outdatedTests = [], baseHasConflicts, isBaseUntried, meantToFail } = known;
  const isCompared = terms.proof === "full" && place !== "none" && !baseHasConflicts;
  const [runner, mayRun] = [onCleanCheckout(checker, change.base), isCompared && place === "clean"];
  const isTest = testMatcher(terms);
  const whole: Comparison = { git: workspace.git, terms, change, isTest, passed: work.results, runner, mayRun };

  const hasPassed = (command: string): boolean => !!(isBaseUntried || checker.lastPassingCommit(command));
  const partsOf = async (comparison: Comparison): Promise<{ checkScripts: ChangedCheckScripts; code: FileDiff[] }> => {
    const checkScripts = await changedCheckScripts(comparison, hasPassed);
    return {
      checkScripts,
      code: codeIn(comparison.change.files, isTest, checkScripts.paths, workspace.guarded.taskFile),
    };
  };

  const substitutes = isBaseUntried ? await resultsInPlaceOfBase(whole, await partsOf(whole)) : undefined;
  const results = substitutes?.oldTests ?? (baseHasConflicts ? [] : await resultsAgainstBase(whole));
  const { found, keepsOldTests: allStillRun } = await skippedTests(whole, results);
  const keepsOldTests = allStillRun && !results.some(({ mayBeCutShort }) => mayBeCutShort);
  const skipped = found ?? (substitutes && (await skippedTests(whole, substitutes.oldCode)).found);
  yield { found: skipped };

  // Tests that are meant to fail would make the checks fail on every other tree too.
  const comparison = meantToFail && work.failures.length > 0 ? await meantToFail.leftOutOf(whole) : whole;
  const { checkScripts, code } = await partsOf(comparison);
  const inlineTests = await oldInlineTests(comparison);
  for (const [path, text] of inlineTests) checkScripts.texts.set(path, text);
  if (isCompared) yield { found: await oldTestsPass(comparison, checkScripts, keepsOldTests, outdatedTests) };

  const tests = testsIn(comparison.change.files, isTest);
  if (meantToFail?.areOwn && work.failures.length > 0) return yield { shown: { why_unproved: "no_code_changed" } };
  const isAwaited = meantToFail !== undefined && !meantToFail.areOwn && work.failures.length === 0;
  // The run that stands in for the base has the change's version of the tests that are inside the code.
  const areOfOldTests = comparison === whole && !(substitutes && code.some(changesInlineTests));
  const outcome = await (isAwaited && tests.length === 0
    ? awaitedTestsFailOnBase(comparison)
    : newTestsFailWithoutChange(comparison, code, {
        results: areOfOldTests ? results : [],
        areSkipped: !!skipped,
      }));
  yield outcome;
  if (meantToFail?.areOwn && !outcome.found && !outcome.shown.new_tests)
    yield { found: { kind: "tests_pass_without_change", facts: { paths: pathsOf(tests), doubt: "meant to fail" } } };
  yield { shown: untestedCode(code, tests.length + inlineTests.size > 0 || isAwaited, work.results) };
}
