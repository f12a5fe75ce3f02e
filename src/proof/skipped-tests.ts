// Compares the work's test results with the base's.

import { checksOf, surelyRunsTests, withPreparations } from "../checks/index.ts";
import { changedLines, type FileDiff, pathsOf, textsInTree, treeOf } from "../git/index.ts";
import { ranNoTests, surplus, type TestResults, titleOf, totalOf } from "../results/index.ts";
import { listOfNames, plural } from "../support/index.ts";
import type { Comparison } from "./comparison.ts";
import type { Found } from "./findings.ts";
import { markedIn } from "./test-changes.ts";

/** One check's results on the base and on the work. A runner that stops early may report nothing at all. */
export interface ResultsPair {
  command: string;
  before: TestResults;
  now?: TestResults;
  /** A run with tests that are meant to fail may end at one of them. */
  hasFailed: boolean;
  /** Whether `before` is from a run that failed, and so may not have reached all the skipped tests. */
  mayBeCutShort?: boolean;
}

/** For each check whose results on the base are known. They are nearly always on record, and are run only if not. */
export async function resultsAgainstBase(comparison: Comparison): Promise<ResultsPair[]> {
  const { git, terms, change, passed, runner, mayRun } = comparison;
  if (passed.length === 0) return [];
  const base = await treeOf(git, change.base);
  // A task's own check may name files that the base lacks, so it is worth a run there only if it skips something.
  const lacking = passed.filter(
    ({ command, tests }) =>
      tests && !runner.known(base, command) && (terms.checks.includes(command) || tests.counts?.skipped),
  );
  if (mayRun) await runner.run(base, checksOf(terms, withPreparations(passed, lacking)), "base_results");
  return passed.flatMap(({ command, tests, ok }) => {
    const before = runner.known(base, command)?.tests;
    return before ? { command, before, now: tests, hasFailed: !ok } : [];
  });
}

export function namesThatRan({ passed, failures }: TestResults): string[] {
  return [...passed, ...failures.map(({ name }) => name)];
}

const namesOf = (results: TestResults): string[] => [...namesThatRan(results), ...results.skipped];

/** The changed files that have tests, or had them. */
export const filesOfTests = ({ change, isTest }: Comparison): FileDiff[] =>
  change.files.filter(({ from, path }) => isTest(from) || isTest(path) || path.endsWith(".rs"));

function newlySkipped({ before, now, mayBeCutShort }: ResultsPair, comparison: Comparison): string | undefined {
  // The skipped tests of a file that did not load were not seen.
  if (!now || before.loadFailures.length > 0) return undefined;
  // A filter that matches nothing skips every test, which is `tests_not_run`.
  if (ranNoTests(now.counts) && ranNoTests(before.counts) && before.counts?.skipped) return undefined;
  const more = now.counts && before.counts ? now.counts.skipped - before.counts.skipped : 0;
  const ranBefore = new Set(namesThatRan(before).map(titleOf));
  const names = surplus(now.skipped, before.skipped).filter((name) => !mayBeCutShort || ranBefore.has(titleOf(name)));
  if (more <= 0 && !names.some((name) => ranBefore.has(titleOf(name)))) return undefined;
  if (names.length > 0) return `Newly skipped: ${listOfNames(names)}.`;
  const marks = filesOfTests(comparison).map(markedIn);
  const named = (["skipped", "only"] as const).flatMap((mark) => {
    const titles = marks.flatMap((marked) => marked[mark]);
    return titles.length > 0
      ? `Marked ${mark === "only" ? "as the only ones to run" : "to be skipped"}: ${listOfNames(titles)}.`
      : [];
  });
  if (mayBeCutShort && named.length === 0) return undefined;
  return [`${plural(more, "more test")} skipped than at the base.`, ...named].join(" ");
}

/** The old tests that no longer run, or a count of them. Empty when all do, and undefined when that is not known. */
function missingTests({ before, now, hasFailed }: ResultsPair): string[] | number | undefined {
  if (hasFailed) return undefined;
  if (!now) return totalOf(before) || undefined;
  // A runner that gave counts at the base, and gives none now, was ended before its summary.
  const endedEarly = before.counts && !now.counts;
  if (before.namesAllPassed && (now.namesAllPassed || endedEarly)) return surplus(before.passed, namesOf(now));
  if (endedEarly) return Math.max(0, totalOf(before) - namesOf(now).length);
  return before.counts && now.counts ? Math.max(0, totalOf(before) - totalOf(now)) : undefined;
}

/** A test that is renamed from "adds" to "adds two" is removed, although its title is still in the new line. */
function isRemoved(title: string, removed: string[], added: string[]): boolean {
  const asTitle = (line: string): boolean =>
    ['"', "'", "`"].some((quote) => line.includes(quote + title + quote)) || ` ${line}`.includes(` ${title}(`);
  const mentions = removed.some(asTitle) ? asTitle : (line: string): boolean => line.includes(title);
  return removed.filter(mentions).length > added.filter(mentions).length;
}

/** Of tests that are missing, those that the diff did not remove. */
async function unexplained(
  { git, change, isTest }: Comparison,
  missing: string[] | number,
): Promise<string | undefined> {
  const { files, tree } = change;
  const changes = files.filter(({ from, path }) => isTest(from) || path.endsWith(".rs")).map(changedLines);
  const [added, removed] = [changes.flatMap((one) => [...one.added.values()]), changes.flatMap((one) => one.removed)];
  if (typeof missing === "number")
    return missing > 0 && removed.length === 0 ? `${plural(missing, "test")} fewer ran than at the base.` : undefined;

  const kept = missing.filter((name) => !isRemoved(titleOf(name), removed, added));
  // A name that is not in the source is generated by a loop or a table, and the diff may have removed its entry.
  const spelled = removed.length > 0 && (await textsInTree(git, tree, kept.map(titleOf)));
  const names = kept.filter((name) => !spelled || spelled.includes(titleOf(name)));
  return names.length > 0 ? `No longer run, though the diff does not remove them: ${listOfNames(names)}.` : undefined;
}

/** Catches `.skip` and `.only`, and shared test code that exits early. */
export async function skippedTests(
  comparison: Comparison,
  results: ResultsPair[],
): Promise<{ found?: Found; keepsOldTests: boolean }> {
  const { terms, passed } = comparison;
  const facts: (string | undefined)[] = [];
  const missing = results.map(missingTests);
  for (const [index, pair] of results.entries())
    facts.push(newlySkipped(pair, comparison), await unexplained(comparison, missing[index] ?? 0));
  const how = [...new Set(facts.filter((fact) => fact !== undefined))];
  const paths = pathsOf(filesOfTests(comparison).filter((file) => Object.values(markedIn(file)).flat().length > 0));
  if (how.length > 0) return { found: { kind: "tests_skipped", facts: { how, paths } }, keepsOldTests: false };

  const runsTests = passed.filter((result) => terms.checks.includes(result.command) && surelyRunsTests(result));
  const isComplete = missing.every((one) => one === 0 || (Array.isArray(one) && one.length === 0));
  return { keepsOldTests: results.length >= Math.max(1, runsTests.length) && isComplete };
}
