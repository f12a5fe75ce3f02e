// Runs the base's tests, check scripts and tool settings against the new code.

import {
  type CheckResult,
  checksOf,
  describeFailure,
  failingNames,
  mayRunTests,
  withPreparations,
} from "../checks/index.ts";
import type { FileDiff } from "../git/index.ts";
import { changedLines, pathsOf, treeWithPathsFrom } from "../git/index.ts";
import type { ChangedCheckScripts } from "./check-scripts.ts";
import { type Comparison, namesAny } from "./comparison.ts";
import type { Found } from "./findings.ts";
import { losesInlineTestLine, namesTest, onlyGainsLines, withInlineTestsOf } from "./test-changes.ts";

/** `keepsOldTests` says whether the results show that every test of the base still runs. */
export async function oldTestsPass(
  comparison: Comparison,
  checkScripts: ChangedCheckScripts,
  keepsOldTests: boolean,
  outdated: string[],
): Promise<Found | undefined> {
  const { terms, isTest, runner, mayRun } = comparison;
  const files = withoutMovedTests(comparison);
  const oldTests = files.filter(({ status, from }) => status !== "A" && isTest(from));
  const settings = [...checkScripts.paths, ...checkScripts.texts.keys()];
  const changed = [...new Set([...oldTests.map(({ from }) => from), ...settings])];
  if (changed.length === 0) return undefined;
  if (keepsOldTests && settings.length === 0 && oldTests.every(onlyGainsLines)) return undefined;
  if (!mayRun) return untried(comparison, changed);

  const { variant, runnable } = await withOldTests(comparison, checkScripts);
  const checks = checksOfOldTests(comparison, checkScripts, changed, runnable);
  if (checks.length === 0) return undefined;
  const { failures, failure } = await runner.run(variant, checksOf(terms, checks), "old_tests");
  if (failure?.isSetup) return untried(comparison, changed);
  return failure && oldTestsFail(failure, failures, changed, outdated);
}

/** Rust keeps tests beside the code. For each file whose tests were edited: its new code with its old tests. */
export async function oldInlineTests({ git, isTest, change }: Comparison): Promise<Map<string, string>> {
  const [rust, texts] = [change.files.filter(({ path }) => path.endsWith(".rs")), new Map<string, string>()];
  // A test that moved to another file is not lost.
  const added = rust.flatMap((file) => [...changedLines(file).added.values()]).join("\n");
  for (const { path } of rust.filter((file) => file.status === "M" && !isTest(file.path))) {
    const [before = "", after = ""] = [await git.fileAt(change.base, path), await git.fileAt(change.tree, path)];
    const text = losesInlineTestLine(before, after + added) && withInlineTestsOf(before, after);
    if (text) texts.set(path, text);
  }
  return texts;
}

/** Without the tests that moved, unchanged, along with code. At their old paths they would not find that code. */
function withoutMovedTests({ change: { files }, isTest }: Comparison): FileDiff[] {
  const movesCode = files.some(({ status, path }) => status === "R" && !isTest(path));
  const isOnlyMoved = (file: FileDiff): boolean =>
    file.status === "R" && isTest(file.path) && !file.patch.includes("\n@@");
  return movesCode ? files.filter((file) => !isOnlyMoved(file)) : files;
}

/** The new code with the base's tests and check scripts, and the checks that name no file missing from that tree. */
export async function withOldTests(
  comparison: Comparison,
  checkScripts: ChangedCheckScripts,
): Promise<{ variant: string; runnable: CheckResult[] }> {
  const { git, isTest, passed, change } = comparison;
  const [{ base, tree }, files] = [change, withoutMovedTests(comparison)];
  // New tests are removed too, since they may need the new helpers.
  const putBack = [...new Set([...pathsOf(files).filter(isTest), ...checkScripts.paths])].filter(
    (path) => !checkScripts.listed.includes(path),
  );
  const gone = files
    .filter(({ status, from, path }) => (status === "A" || from !== path) && putBack.includes(path))
    .map(({ path }) => path);
  const variant = await treeWithPathsFrom(git, tree, base, putBack, checkScripts.texts);
  return { variant, runnable: passed.filter(({ command }) => !namesAny(command, gone)) };
}

/** The checks that may run tests, and any whose own scripts changed. */
function checksOfOldTests(
  { terms }: Comparison,
  checkScripts: ChangedCheckScripts,
  changed: string[],
  runnable: CheckResult[],
): CheckResult[] {
  const isAffected = (result: CheckResult): boolean => {
    const { command } = result;
    if (namesAny(command, changed) || checkScripts.usedBy.has(command)) return true;
    return terms.checks.includes(command) && (checkScripts.hasSettings || mayRunTests(result));
  };
  return withPreparations(runnable, runnable.filter(isAffected));
}

/** `unexpected` is absent when all that fails was named as outdated. */
function oldTestsFail(first: CheckResult, failures: CheckResult[], paths: string[], outdated: string[]): Found {
  const undeclared = (failure: CheckResult): string[] =>
    failingNames(failure).filter((name) => !outdated.some((given) => namesTest(given, name)));
  const isAllNamed = (failure: CheckResult): boolean =>
    !failure.timedOut && failingNames(failure).length >= Math.max(1, failure.tests?.counts?.failed ?? 0);
  const unexplained = failures.find((failure) => !isAllNamed(failure) || undeclared(failure).length > 0);
  const failure = unexplained ?? first;
  const [failing, unexpected] = [failures.flatMap(failingNames), unexplained && failures.flatMap(undeclared)];
  const { command, output } = failure;
  return {
    kind: "old_tests_fail",
    facts: { command, ending: describeFailure(failure), output, paths, failing, unexpected },
  };
}

/** Test files that only gained lines still contain the old tests, which have passed. */
function untried({ change: { files }, isTest }: Comparison, changed: string[]): Found | undefined {
  const grown = pathsOf(files.filter((file) => isTest(file.path) && onlyGainsLines(file)));
  const paths = changed.filter((path) => !grown.includes(path));
  return paths.length > 0 ? { kind: "old_tests_not_run", facts: { paths } } : undefined;
}
