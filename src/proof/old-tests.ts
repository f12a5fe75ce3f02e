// Runs the base's tests, and what else its checks ran, against the new code.

import {
  type CheckResult,
  checksOf,
  describeFailure,
  failingNames,
  mayRunTests,
  withPreparations,
} from "../checks/index.ts";
import { pathsOf, treeWithPathsFrom } from "../git/index.ts";
import type { ChangedCheckScripts } from "./check-scripts.ts";
import { type Comparison, namesAny } from "./comparison.ts";
import type { Found } from "./findings.ts";
import { namesTest, onlyGainsLines } from "./test-changes.ts";

/** `keepsOldTests` says whether the results show that every test of the base still runs. */
export async function oldTestsPass(
  comparison: Comparison,
  machinery: ChangedCheckScripts,
  keepsOldTests: boolean,
  outdated: string[],
): Promise<Found | undefined> {
  const { terms, isTest, runner, mayRun } = comparison;
  const { files } = comparison.change;
  const oldTests = files.filter(({ status, from }) => status !== "A" && isTest(from));
  const settings = [...machinery.paths, ...machinery.texts.keys()];
  const changed = [...new Set([...oldTests.map(({ from }) => from), ...settings])];
  if (changed.length === 0) return undefined;
  if (keepsOldTests && settings.length === 0 && oldTests.every(onlyGainsLines)) return undefined;
  if (!mayRun) return untried(comparison, changed);

  const { variant, runnable } = await withOldTests(comparison, machinery);
  const checks = checksOfOldTests(comparison, machinery, changed, runnable);
  if (checks.length === 0) return undefined;
  const { reds, red } = await runner.run(variant, checksOf(terms, checks), "old_tests");
  if (red?.isSetup) return untried(comparison, changed);
  return red && oldTestsFail(red, reds, changed, outdated);
}

/** The new code with the base's tests and machinery, and the checks that name no file which that lacks. */
export async function withOldTests(
  { git, isTest, passed, change: { base, tree, files } }: Comparison,
  machinery: ChangedCheckScripts,
): Promise<{ variant: string; runnable: CheckResult[] }> {
  // New tests go too, since they may need the new helpers.
  const putBack = [...new Set([...pathsOf(files).filter(isTest), ...machinery.paths])].filter(
    (path) => !machinery.listed.includes(path),
  );
  const gone = files
    .filter(({ status, from, path }) => (status === "A" || from !== path) && putBack.includes(path))
    .map(({ path }) => path);
  const variant = await treeWithPathsFrom(git, tree, base, putBack, machinery.texts);
  return { variant, runnable: passed.filter(({ command }) => !namesAny(command, gone)) };
}

/** The checks that may run tests, and any whose own machinery changed. */
function checksOfOldTests(
  { terms }: Comparison,
  machinery: ChangedCheckScripts,
  changed: string[],
  runnable: CheckResult[],
): CheckResult[] {
  const isAffected = (result: CheckResult): boolean => {
    const { command } = result;
    if (namesAny(command, changed) || machinery.usedBy.has(command)) return true;
    return terms.checks.includes(command) && (machinery.hasSettings || mayRunTests(result));
  };
  return withPreparations(runnable, runnable.filter(isAffected));
}

/** `unexpected` is absent when all that fails was named as outdated. */
function oldTestsFail(first: CheckResult, reds: CheckResult[], paths: string[], outdated: string[]): Found {
  const undeclared = (red: CheckResult): string[] =>
    failingNames(red).filter((name) => !outdated.some((given) => namesTest(given, name)));
  const isAllNamed = (red: CheckResult): boolean =>
    !red.timedOut && failingNames(red).length >= Math.max(1, red.tests?.counts?.failed ?? 0);
  const unexplained = reds.find((red) => !isAllNamed(red) || undeclared(red).length > 0);
  const red = unexplained ?? first;
  const [failing, unexpected] = [reds.flatMap(failingNames), unexplained && reds.flatMap(undeclared)];
  const { command, output } = red;
  return {
    kind: "old_tests_fail",
    facts: { command, ending: describeFailure(red), output, paths, failing, unexpected },
  };
}

/** Test files that only gained lines still hold the old tests, which have passed. */
function untried({ change: { files }, isTest }: Comparison, changed: string[]): Found | undefined {
  const grown = pathsOf(files.filter((file) => isTest(file.path) && onlyGainsLines(file)));
  const paths = changed.filter((path) => !grown.includes(path));
  return paths.length > 0 ? { kind: "old_tests_not_run", facts: { paths } } : undefined;
}
