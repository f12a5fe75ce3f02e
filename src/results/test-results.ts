import * as z from "zod";
import { formatCount } from "../support/index.ts";

const failureSchema = z.object({ name: z.string(), message: z.string() });
export const testCountsSchema = z.object({ passed: z.int(), failed: z.int(), skipped: z.int() });

/** What a run of a check says about its tests. Suites, files and tests that contain other tests are not counted. */
export const testResultsSchema = z.object({
  /** Absent when a runner does not say how many tests passed. Load failures are not counted as failed tests. */
  counts: testCountsSchema.optional(),
  /** The names that were printed, once for each test that has the name, and the same in any checkout. */
  passed: z.array(z.string()),
  skipped: z.array(z.string()),
  /** Whether `passed` names every test that passed. */
  namesAllPassed: z.boolean(),
  /** Tests that ran and failed, and suites that failed for a reason of their own, such as a hook. */
  failures: z.array(failureSchema),
  /** Files, modules or packages that did not load, collect or compile. */
  loadFailures: z.array(failureSchema),
});

export type TestFailure = z.infer<typeof failureSchema>;
export type TestCounts = z.infer<typeof testCountsSchema>;
export type TestResults = z.infer<typeof testResultsSchema>;

export const MOST_TEST_NAMES = 50_000;
export const MOST_TEST_FAILURES = 200;

function append<T>(list: T[], more: T[], most: number): void {
  for (const item of more.slice(0, most - list.length)) list.push(item);
}

/** Adds in place, so that many small runs take linear time. A sum with an unknown part is unknown. */
export function addResults(sum: TestResults, more: TestResults): void {
  if (sum.counts && more.counts) {
    for (const key of ["passed", "failed", "skipped"] as const) sum.counts[key] += more.counts[key];
  } else delete sum.counts;
  sum.namesAllPassed &&= more.namesAllPassed && sum.passed.length + more.passed.length <= MOST_TEST_NAMES;
  append(sum.passed, more.passed, MOST_TEST_NAMES);
  append(sum.skipped, more.skipped, MOST_TEST_NAMES);
  append(sum.failures, more.failures, MOST_TEST_FAILURES);
  append(sum.loadFailures, more.loadFailures, MOST_TEST_FAILURES);
}

export function mergeResults(all: TestResults[]): TestResults | undefined {
  if (all.length === 0) return undefined;
  const counts = { passed: 0, failed: 0, skipped: 0 };
  const sum: TestResults = { counts, passed: [], skipped: [], namesAllPassed: true, failures: [], loadFailures: [] };
  for (const one of all) addResults(sum, one);
  return sum;
}

export function totalOf({ counts }: TestResults): number {
  return counts ? counts.passed + counts.failed + counts.skipped : 0;
}

/** As when a filter or a glob matches nothing, or every test is skipped. */
export function ranNoTests(counts?: TestCounts): boolean {
  return counts !== undefined && counts.passed + counts.failed === 0;
}

/** Some runners, such as a plain `go test`, give no counts. */
export function describeTestCounts(counts?: TestCounts): string {
  if (!counts) return "the runner gives no count of its tests";
  const others = (["failed", "skipped"] as const).flatMap((one) =>
    counts[one] > 0 ? `${formatCount(counts[one])} ${one}` : [],
  );
  return [ranNoTests(counts) ? "ran no tests" : `${formatCount(counts.passed)} passed`, ...others].join(", ");
}

/** The last part of a test's name, which is the part that appears in its source. */
export function titleOf(name: string): string {
  return name.split(/ > | › |::/).at(-1) ?? name;
}

/** The names that `from` has more often than `others`. Titles are compared, since a test may move to another file. */
export function surplus(from: string[], others: string[]): string[] {
  const left = new Map<string, number>();
  for (const title of others.map(titleOf)) left.set(title, (left.get(title) ?? 0) + 1);
  return from.filter((name) => {
    const count = left.get(titleOf(name)) ?? 0;
    left.set(titleOf(name), count - 1);
    return count <= 0;
  });
}
