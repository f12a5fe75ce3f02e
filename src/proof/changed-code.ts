// Which files of a change are protected, code or tests, and what of the code no test covers.

import { type CheckResult, mergeCoverage, type Terms } from "../checks/index.ts";
import { changedLines, type FileDiff, filesInTree, type Git } from "../git/index.ts";
import { isCode, isTest as isUsualTest, matcherFor } from "../project/index.ts";
import type { Shown } from "../results/index.ts";
import { isUnder, oneLine, withHint } from "../support/index.ts";
import { changesRunningCode, gainsInlineTest } from "./test-changes.ts";

const MOST_UNRUN_LINES = 500;

export function protectedBy(terms: Terms, taskFile?: string): (path: string) => boolean {
  const matches = matcherFor(terms.protect);
  return (path) => matches(path) && !isUnder(taskFile, path);
}

/** A warning for each protected pattern that matches no file of a commit, since it is most likely mistyped. */
export async function unmatchedPatterns(git: Git, protect: string[], commit: string): Promise<string[]> {
  const paths = protect.length > 0 ? [...(await filesInTree(git, commit)).keys()] : [];
  return protect.flatMap((pattern) => {
    const matches = matcherFor([pattern]);
    if (paths.some((path) => matches(path))) return [];
    const fact = `the protected pattern \`${oneLine(pattern, 200)}\` matches no file, so it only forbids new ones`;
    return withHint(fact, 'if that is a typo, correct it in "protect" or `--protect`');
  });
}

export type IsTest = (path: string) => boolean;

/** By the usual names of tests, and by the terms' `testPaths`. */
export function testMatcher({ testPaths }: Terms): IsTest {
  const isNamed = matcherFor(testPaths);
  return (path) => isUsualTest(path) || isNamed(path);
}

/** The files that are reverted for the run without the change. `checkScripts` are not code, and so stay. */
export function codeIn(files: FileDiff[], isTest: IsTest, checkScripts: string[], taskFile?: string): FileDiff[] {
  const counts = (path: string): boolean =>
    isCode(path) && !isTest(path) && !checkScripts.includes(path) && !isUnder(taskFile, path);
  return files.filter(({ from, path }) => counts(from) || counts(path));
}

export function testsIn(files: FileDiff[], isTest: IsTest): FileDiff[] {
  return files.filter((file) => file.status !== "D" && (isTest(file.path) || gainsInlineTest(file)));
}

/** Code that has no test, and changed lines that no test ran. Both are evidence, and neither is a finding. */
export function untestedCode(code: FileDiff[], hasTests: boolean, passed: CheckResult[]): Partial<Shown> {
  const written = code.filter((file) => file.status !== "D" && changesRunningCode(file));
  const untested = written.length > 0 && !hasTests && { untested_code: true };
  const coverage = mergeCoverage(passed.flatMap(({ coverage }) => (coverage ? [coverage] : [])));
  if (!coverage) return { ...untested };
  const lines = written.flatMap((file): [string, number[]][] => {
    const { added } = changedLines(file);
    const unrun = (coverage[file.path]?.unrun ?? []).filter((line) => added.get(line)?.trim());
    return unrun.length > 0 ? [[file.path, unrun.sort((a, b) => a - b).slice(0, MOST_UNRUN_LINES)]] : [];
  });
  return { ...untested, unrun_lines: Object.fromEntries(lines) };
}
