// Replaces a run of the checks on the base, if none is on record, by two runs that the other gates need anyway.

import { type CheckResult, checksOf, surelyRunsTests, withPreparations } from "../checks/index.ts";
import type { FileDiff } from "../git/index.ts";
import type { ChangedCheckScripts } from "./check-scripts.ts";
import type { Comparison } from "./comparison.ts";
import { withoutChange } from "./new-tests.ts";
import { withOldTests } from "./old-tests.ts";
import type { ResultsPair } from "./skipped-tests.ts";
import { changesInlineTests, gainsInlineTest } from "./test-changes.ts";

/** Finds disabled tests: the run with the old tests exposes edits to tests, and the run on the old code, edits to code. */
export async function resultsInPlaceOfBase(
  comparison: Comparison,
  { checkScripts, code }: { checkScripts: ChangedCheckScripts; code: FileDiff[] },
): Promise<{ oldTests: ResultsPair[]; oldCode: ResultsPair[] }> {
  const { terms, passed, runner } = comparison;
  const pairsOn = async (
    tree: string,
    all: CheckResult[],
    purpose: "old_tests" | "old_code",
  ): Promise<ResultsPair[]> => {
    const read = all.filter(surelyRunsTests);
    const { results } = await runner.run(tree, checksOf(terms, withPreparations(all, read)), purpose);
    return read.flatMap(({ command, tests: now }) => {
      const { tests: before, ok } = results.find((result) => result.command === command) ?? {};
      return before ? { command, before, now, hasFailed: false, mayBeCutShort: !ok } : [];
    });
  };
  const { variant, runnable } = await withOldTests(comparison, checkScripts);
  return {
    oldTests: await pairsOn(variant, runnable, "old_tests"),
    // The old code would bring back the tests that have moved out of it, and they would count twice.
    oldCode: code.some((file) => changesInlineTests(file) && !gainsInlineTest(file))
      ? []
      : await pairsOn(await withoutChange(comparison, code), passed, "old_code"),
  };
}
