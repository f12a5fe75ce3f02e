// Whether the checks ran any of the tests that a change adds.

import { type CheckResult, failingNames, prepares } from "../checks/index.ts";
import { changedLines, type FileDiff } from "../git/index.ts";
import { isTestData } from "../project/index.ts";
import { ranNoTests } from "../results/index.ts";
import { type ResultsPair, surplus } from "./skipped-tests.ts";
import { declaredIn, titleOf } from "./test-changes.ts";

/** `checks` are those that may run tests. False unless their output shows that none ran an added test. */
export function ranNoAddedTest(tests: FileDiff[], checks: CheckResult[], pairs: ResultsPair[]): boolean {
  const { added, removed } = declaredIn(tests);
  const ranNone = ({ command, tests: now }: CheckResult): boolean => {
    const before = pairs.find((pair) => pair.command === command)?.before;
    if (ranNoTests(now?.counts)) return true;
    if (!now?.counts || !before?.counts || before.loadFailures.length > 0) return false;
    const ranBefore = [...before.passed, ...before.failures.map(({ name }) => name)];
    if (now.namesAllPassed && before.namesAllPassed) return surplus(now.passed, ranBefore).length === 0;
    return removed === 0 && now.counts.passed === before.counts.passed + before.counts.failed;
  };
  const runners = checks.filter((check) => check.tests || !prepares(check));
  // A new file of this name holds tests however it declares them, unless they have moved there.
  const addsFile =
    tests.some(
      ({ status, path }) => status === "A" && /\.(test|spec)\.[cm]?[jt]sx?$/.test(path) && !isTestData(path),
    ) && tests.every((file) => changedLines(file).removed.length === 0);
  return (added > removed || addsFile) && runners.length > 0 && runners.every(ranNone);
}

/** Whether a run that failed names one of these tests or their files, and so did run them. */
export function namesAddedTest(red: CheckResult, tests: FileDiff[]): boolean {
  const written = tests.flatMap((file) => [file.path, ...changedLines(file).added.values()]).join("\n");
  return failingNames(red).some((name) => written.includes(titleOf(name)));
}
