// Stands in for a run of the base, where none is on record. The other gates need both of these runs anyway.

import { type CheckResult, checksOf, surelyRunsTests, withPreparations } from "../checks/index.ts";
import type { FileDiff } from "../git/index.ts";
import type { ChangedCheckScripts } from "./check-scripts.ts";
import type { Comparison } from "./comparison.ts";
import { withoutChange } from "./new-tests.ts";
import { withOldTests } from "./old-tests.ts";
import type { ResultsPair } from "./skipped-tests.ts";

/** The old tests on the new code show what the change's tests switch off. The old code shows what its code does. */
export async function resultsOfHalves(
  comparison: Comparison,
  { machinery, code }: { machinery: ChangedCheckScripts; code: FileDiff[] },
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
      return before ? { command, before, now, isRed: false, mayBeCutShort: !ok } : [];
    });
  };
  const { variant, runnable } = await withOldTests(comparison, machinery);
  return {
    oldTests: await pairsOn(variant, runnable, "old_tests"),
    oldCode: await pairsOn(await withoutChange(comparison, code), passed, "old_code"),
  };
}
