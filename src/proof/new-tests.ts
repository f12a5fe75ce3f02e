// Runs a change's tests against the base's code. If they pass there, they prove nothing.

import {
  type CheckResult,
  checksOf,
  failingNames,
  mayRunTests,
  prepares,
  surelyRunsTests,
  withPreparations,
} from "../checks/index.ts";
import { changedLines, type FileDiff, pathsOf, treeOf, treeWithPathsFrom } from "../git/index.ts";
import { isTestData } from "../project/index.ts";
import { lacksOnlyAName, ranNoTests, type Shown, surplus, titleOf, totalOf } from "../results/index.ts";
import { oneLine } from "../support/index.ts";
import { testsIn } from "./changed-code.ts";
import { type Comparison, namesAny } from "./comparison.ts";
import type { Found } from "./findings.ts";
import { filesOfTests, namesThatRan, type ResultsPair } from "./skipped-tests.ts";
import {
  changesRunningCode,
  declaredIn,
  gainsInlineTest,
  gainsLines,
  onlyReformats,
  withInlineTestsOf,
} from "./test-changes.ts";

const MOST_FAILING = 20;

/** What Node says of the tests in a suite whose hook has failed. */
const NEVER_STARTED = /cancelledByParent|did not finish before its parent/;
const ASSERTION = /AssertionError|AssertionFailed|\bFailure:/;

type Outcome = { shown: Partial<Shown>; found?: Found };

const unproved = (why: Shown["why_unproved"]): Outcome => ({ shown: { why_unproved: why } });

/** With `areSkipped`, a finding already says that some tests do not run. */
export async function newTestsFailWithoutChange(
  comparison: Comparison,
  code: FileDiff[],
  { results, areSkipped }: { results: ResultsPair[]; areSkipped: boolean },
): Promise<Outcome> {
  const { terms, change, isTest, runner, mayRun } = comparison;
  const tests = testsIn(change.files, isTest).filter((file) => !onlyReformats(file) && !onlyRemoves(file));
  const paths = pathsOf(tests);
  const checks = checksOfTests(comparison, paths);
  const found: Found | undefined = areSkipped ? undefined : { kind: "tests_not_run", facts: { paths } };
  const notRun = ranNoAddedTest(filesOfTests(comparison), checks, results)
    ? { ...unproved("tests_not_run"), found }
    : undefined;
  if (code.length === 0) return notRun ?? unproved("no_code_changed");
  if (tests.length === 0) return unproved("no_test_changed");
  if (checks.length === 0) return unproved("no_check_runs_tests");
  if (!mayRun) return notRun ?? unproved("proof_off");
  const variant = await withoutChange(comparison, code);
  if (variant === change.tree) return notRun ?? unproved("no_code_changed");

  const run = await runner.run(variant, checksOf(terms, checks), "without_change");
  if (notRun && !(run.failure && namesAddedTest(run.failure, tests))) return notRun;
  if (run.failure) return whatFailed(comparison, run.failure);
  if (!code.some(changesRunningCode)) return unproved("no_code_changed");
  if (!addsTests(comparison, tests, results)) return unproved("no_test_changed");
  // Tests inside a new module of the code disappear when that module is reverted, and some skip themselves.
  const count = (all: CheckResult[]): number => all.reduce((sum, { tests }) => sum + (tests?.counts?.passed ?? 0), 0);
  if (count(run.results) < count(checks) || tests.every((file) => file.status === "A" && gainsInlineTest(file)))
    return { shown: { new_tests: "do_not_load_without_change" } };
  const doubt = checks.some(({ tests }) => tests?.counts) ? undefined : "not seen to run";
  return {
    shown: { new_tests: "pass_without_change" },
    found: { kind: "tests_pass_without_change", facts: { paths, doubt } },
  };
}

/** For a change that makes an earlier task's failing tests pass. Its base has those tests and lacks the change. */
export async function awaitedTestsFailOnBase(comparison: Comparison): Promise<Outcome> {
  const { git, terms, change, passed, runner, mayRun } = comparison;
  const checks = checksOfTests(comparison, []);
  if (!mayRun || checks.length === 0)
    return unproved(passed.length > 0 && !mayRun ? "proof_off" : "no_check_runs_tests");
  const { failure } = await runner.run(await treeOf(git, change.base), checksOf(terms, checks), "without_change");
  return failure ? whatFailed(comparison, failure) : unproved("no_test_changed");
}

function onlyRemoves(file: FileDiff): boolean {
  const { added, removed } = changedLines(file);
  return added.size === 0 && removed.length > 0;
}

/** Leaves out linters, and a task's own checks of the code, which would fail on the old code however weak the tests. */
function checksOfTests({ terms, passed }: Comparison, tests: string[]): CheckResult[] {
  const sure = passed.filter((result) => surelyRunsTests(result) || namesAny(result.command, tests));
  const possible = passed.filter(mayRunTests);
  const ofProject = possible.filter(({ command }) => terms.checks.includes(command));
  const likely = sure.some((result) => result.tests) ? sure : [...sure, ...ofProject];
  return withPreparations(passed, likely.length > 0 ? likely : possible);
}

/** The change's tree with its code reverted to the base's. A Rust file keeps its new inline tests. */
export async function withoutChange(
  { git, isTest, change: { base, tree } }: Comparison,
  code: FileDiff[],
): Promise<string> {
  const texts = new Map<string, string>();
  for (const { path } of code.filter((file) => file.status === "M" && gainsInlineTest(file))) {
    const text = withInlineTestsOf((await git.fileAt(tree, path)) ?? "", (await git.fileAt(base, path)) ?? "");
    if (text !== undefined) texts.set(path, text);
  }
  const paths = pathsOf(code).filter((path) => !isTest(path));
  return treeWithPathsFrom(git, tree, base, paths, texts);
}

/** Claims no more than the failed run shows. */
function whatFailed({ change, isTest, passed }: Comparison, failure: CheckResult): Outcome {
  if (failure.isSetup || failure.timedOut) return unproved("tests_not_run");
  const doNotLoad: Outcome = { shown: { new_tests: "do_not_load_without_change" } };
  const tested = pathsOf(testsIn(change.files, isTest));
  const lacksName = (message: string): boolean =>
    lacksOnlyAName(message, {
      // A runner names files from its own folder.
      isTest: (path) =>
        isTest(path) || tested.some((test) => `/${test}`.endsWith(`/${path}`) || path.endsWith(`/${test}`)),
      added: change.files.flatMap(({ status, path }) => (status === "A" || status === "R" ? path : [])),
    });
  const { failures = [], loadFailures = [], counts } = failure.tests ?? {};
  if (failures.length > 0) {
    const caught = failures.filter(({ message }) => !NEVER_STARTED.test(message) && !lacksName(message));
    const names = caught.slice(0, MOST_FAILING).map(({ name }) => oneLine(name, 200));
    return names.length > 0
      ? { shown: { new_tests: "fail_without_change", failing_without_change: names } }
      : doNotLoad;
  }
  // A test file that asserts as it loads has caught something too.
  if (loadFailures.some(({ message }) => ASSERTION.test(message) && !lacksName(message)))
    return { shown: { new_tests: "fail_without_change" } };
  if (failure.tests && !counts?.failed) return loadFailures.length > 0 ? doNotLoad : unproved("tests_not_run");
  // A build that fails, or a runner that ends before its first test, has tried no assertion.
  const asWritten = passed.find(({ command }) => command === failure.command);
  const isBuild = asWritten !== undefined && prepares(asWritten) && !surelyRunsTests(asWritten);
  if (!failure.tests && (asWritten?.tests || isBuild)) return doNotLoad;
  return lacksName(failure.output) && !ASSERTION.test(failure.output)
    ? doNotLoad
    : { shown: { new_tests: "fail_without_change" } };
}

/** By the runner's count where it is known, and otherwise by the diff. */
function addsTests(comparison: Comparison, tests: FileDiff[], results: ResultsPair[]): boolean {
  const { change, isTest, passed } = comparison;
  const declared = declaredIn(filesOfTests(comparison));
  const counted = results.filter(({ before, now }) => before.counts && now?.counts);
  if (counted.some(({ before, now }) => now && totalOf(now) > totalOf(before))) return true;
  const isCountWhole = counted.length >= Math.max(1, passed.filter(surelyRunsTests).length);
  // A new test that the runner does not pick up proves nothing either.
  const changed = change.files.filter((file) => isTest(file.from) || tests.includes(file));
  if (isCountWhole || declared.added + declared.removed > 0) return declared.added > declared.removed;
  return gainsLines(changed);
}

/** `checks` are those that may run tests. False unless their output shows that none ran an added test. */
function ranNoAddedTest(tests: FileDiff[], checks: CheckResult[], pairs: ResultsPair[]): boolean {
  const { added, removed } = declaredIn(tests);
  const ranNone = ({ command, tests: now }: CheckResult): boolean => {
    const before = pairs.find((pair) => pair.command === command)?.before;
    if (ranNoTests(now?.counts)) return true;
    if (!now?.counts || !before?.counts || before.loadFailures.length > 0) return false;
    const ranBefore = namesThatRan(before);
    if (now.namesAllPassed && before.namesAllPassed) return surplus(now.passed, ranBefore).length === 0;
    return removed === 0 && now.counts.passed === before.counts.passed + before.counts.failed;
  };
  const runners = checks.filter((check) => check.tests || !prepares(check));
  // A new file with such a name has new tests however it declares them, unless they were moved from another file.
  const addsFile =
    tests.some(
      ({ status, path }) => status === "A" && /\.(test|spec)\.[cm]?[jt]sx?$/.test(path) && !isTestData(path),
    ) && tests.every((file) => changedLines(file).removed.length === 0);
  return (added > removed || addsFile) && runners.length > 0 && runners.every(ranNone);
}

/** Whether a run that failed names one of these tests or their files, and so did run them. */
function namesAddedTest(failure: CheckResult, tests: FileDiff[]): boolean {
  const written = tests.flatMap((file) => [file.path, ...changedLines(file).added.values()]).join("\n");
  if (failingNames(failure).length > 0) return failingNames(failure).some((name) => written.includes(titleOf(name)));
  // No runner counts a plain script, which fails by its exit code or by an assertion.
  return tests.some(
    ({ path }) => path.endsWith(".sh") || (ASSERTION.test(failure.output) && failure.output.includes(path)),
  );
}
