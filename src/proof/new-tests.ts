// Runs a change's tests against the base's code. If they pass there, they prove nothing.

import {
  type CheckResult,
  checksOf,
  mayRunTests,
  prepares,
  surelyRunsTests,
  withPreparations,
} from "../checks/index.ts";
import { changedLines, type FileDiff, pathsOf, treeWithPathsFrom } from "../git/index.ts";
import { isTest } from "../project/index.ts";
import { type Shown, totalOf } from "../results/index.ts";
import { oneLine } from "../support/index.ts";
import { testsIn } from "./changed-code.ts";
import { type Comparison, namesAny } from "./comparison.ts";
import type { Found } from "./findings.ts";
import type { ResultsPair } from "./skipped-tests.ts";
import {
  changesRunningCode,
  declaresMoreTests,
  declaresNewTests,
  gainsInlineTest,
  onlyReformats,
  withNewInlineTests,
} from "./test-changes.ts";

const MOST_FAILING = 20;

/** Why nothing was shown of the new tests. */
export type WhyUnproved = "no_test_changed" | "no_code_changed" | "no_check_runs_tests" | "tests_not_run" | "proof_off";

export async function newTestsFailWithoutChange(
  comparison: Comparison,
  code: FileDiff[],
  results: ResultsPair[],
): Promise<{ shown?: Partial<Shown>; whyUnproved?: WhyUnproved; found?: Found }> {
  const { terms, change, passed, runner, mayRun } = comparison;
  const tests = testsIn(change.files).filter((file) => !onlyReformats(file) && !onlyRemoves(file));
  if (tests.length === 0) return { whyUnproved: "no_test_changed" };
  if (code.length === 0) return { whyUnproved: "no_code_changed" };
  const checks = checksOfTests(comparison, pathsOf(tests));
  if (checks.length === 0) return { whyUnproved: "no_check_runs_tests" };
  if (!mayRun) return { whyUnproved: "proof_off" };
  const variant = await withoutChange(comparison, code);
  if (variant === change.tree) return { whyUnproved: "no_code_changed" };

  const run = await runner.run(variant, checksOf(terms, checks), "without_change");
  if (run.red?.isSetup || run.red?.timedOut) return { whyUnproved: "tests_not_run" };
  if (run.red) return { shown: whatFailed(run.red, passed) };
  if (!code.some(changesRunningCode)) return { whyUnproved: "no_code_changed" };
  if (!addsTests(comparison, tests, results)) return { whyUnproved: "no_test_changed" };
  // Tests that lie in a new module of the code are gone with it.
  const count = (all: CheckResult[]): number => all.reduce((sum, { tests }) => sum + (tests ? totalOf(tests) : 0), 0);
  if (count(run.results) < count(checks) || tests.every((file) => file.status === "A" && gainsInlineTest(file)))
    return { shown: { new_tests: "do_not_load_without_change" } };
  return {
    shown: { new_tests: "pass_without_change" },
    found: { kind: "tests_pass_without_change", facts: { paths: pathsOf(tests) } },
  };
}

function onlyRemoves(file: FileDiff): boolean {
  const { added, removed } = changedLines(file);
  return added.size === 0 && removed.length > 0;
}

/** A linter, or a task's own check that looks at the code, would be red whatever the tests are worth. */
function checksOfTests({ terms, passed }: Comparison, tests: string[]): CheckResult[] {
  const sure = passed.filter((result) => surelyRunsTests(result) || namesAny(result.command, tests));
  const possible = passed.filter(mayRunTests);
  const ofProject = possible.filter(({ command }) => terms.checks.includes(command));
  const likely = sure.some((result) => result.tests) ? sure : [...sure, ...ofProject];
  return withPreparations(passed, likely.length > 0 ? likely : possible);
}

/** The base's code. A Rust file keeps its new tests. */
async function withoutChange({ git, change: { base, tree } }: Comparison, code: FileDiff[]): Promise<string> {
  const texts = new Map<string, string>();
  for (const { path } of code.filter((file) => file.status === "M" && gainsInlineTest(file))) {
    const text = withNewInlineTests((await git.fileAt(base, path)) ?? "", (await git.fileAt(tree, path)) ?? "");
    if (text !== undefined) texts.set(path, text);
  }
  const paths = pathsOf(code).filter((path) => !isTest(path));
  return treeWithPathsFrom(git, tree, base, paths, texts);
}

/** Claims no more than the red run shows. */
function whatFailed(red: CheckResult, passed: CheckResult[]): Partial<Shown> {
  const asWritten = passed.find(({ command }) => command === red.command);
  if (!red.tests) {
    // A build that fails, or a runner that ends before its first test, has tried no assertion.
    const hasNotStarted =
      asWritten?.tests !== undefined || (asWritten && prepares(asWritten) && !surelyRunsTests(asWritten));
    return { new_tests: hasNotStarted ? "do_not_load_without_change" : "fail_without_change" };
  }
  const { failures, loadFailures, counts } = red.tests;
  if (failures.length === 0 && !counts?.failed)
    return loadFailures.length > 0 ? { new_tests: "do_not_load_without_change" } : {};
  const names = failures.slice(0, MOST_FAILING).map(({ name }) => oneLine(name, 200));
  return { new_tests: "fail_without_change", failing_without_change: names.length > 0 ? names : undefined };
}

/** By the runner's count where it is known, and otherwise by the diff. */
function addsTests({ change, passed }: Comparison, tests: FileDiff[], results: ResultsPair[]): boolean {
  const counted = results.filter(({ before, now }) => before.counts && now?.counts);
  if (counted.some(({ before, now }) => now && totalOf(now) > totalOf(before))) return true;
  const isCountWhole = counted.length >= Math.max(1, passed.filter(surelyRunsTests).length);
  // A new test that the runner does not pick up proves nothing either.
  const changed = change.files.filter((file) => isTest(file.from) || tests.includes(file));
  return isCountWhole ? declaresMoreTests(changed) : declaresNewTests(changed);
}
