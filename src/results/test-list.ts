import { FailureMessage, withoutFolder } from "./failure-message.ts";
import { MOST_TEST_FAILURES, MOST_TEST_NAMES, type TestCounts, type TestResults } from "./test-results.ts";

/** A failed group is a suite or a package with a failure of its own. It is listed, and not counted. */
export type TestOutcome = "passed" | "failed" | "skipped" | "unloaded" | "failedGroup";

/** By the words of pytest, unittest, Go and Cargo. */
export function outcomeOf(word: string): TestOutcome {
  return /^(ok|X?PASS)/.test(word) ? "passed" : /^(FAIL|ERROR)/.test(word) ? "failed" : "skipped";
}

export interface ListedTest {
  readonly outcome: TestOutcome;
  name: string;
  message?: FailureMessage;
  /** Whether the runner has come back to this failure, to give its details or its full name. */
  isExplained?: boolean;
}

/** How many more of each outcome may be kept. Lists that share a room are bounded together. */
export type ListRoom = Record<TestOutcome, number>;

export function emptyListRoom(): ListRoom {
  const [names, failures] = [MOST_TEST_NAMES, MOST_TEST_FAILURES];
  return { passed: names, skipped: names, failed: failures, unloaded: failures, failedGroup: failures };
}

/** A long name takes the room of several, so that the room bounds memory too. */
function costOf({ outcome, name }: ListedTest): number {
  return outcome === "passed" || outcome === "skipped" ? Math.ceil((name.length + 1) / 256) : 1;
}

/** The tests of one run: all of them counted, and as many kept as there is room for. */
export class TestList {
  readonly seen: Record<TestOutcome, number> = { passed: 0, failed: 0, skipped: 0, unloaded: 0, failedGroup: 0 };
  private readonly names = new Set<ListedTest>();
  private readonly failures = new Set<ListedTest>();

  constructor(private readonly room: ListRoom) {}

  add(outcome: TestOutcome, name: string, message?: FailureMessage): ListedTest {
    const isFailure = outcome !== "passed" && outcome !== "skipped";
    const test: ListedTest = { outcome, name, message: isFailure ? (message ?? new FailureMessage()) : undefined };
    this.seen[outcome]++;
    if (this.room[outcome] < costOf(test)) return test;
    // A copy, since a part of a string keeps the whole of it in memory.
    test.name = Buffer.from(name).toString();
    this.room[outcome] -= costOf(test);
    (isFailure ? this.failures : this.names).add(test);
    return test;
  }

  remove(test: ListedTest): void {
    this.seen[test.outcome]--;
    if (this.names.delete(test) || this.failures.delete(test)) this.room[test.outcome] += costOf(test);
  }

  removeFailures(): void {
    for (const test of this.failures) this.remove(test);
  }

  discard(): void {
    for (const test of this.names) this.remove(test);
    this.removeFailures();
  }

  /** Searches only the failures that were kept, which are few. */
  findFailure(matches: (test: ListedTest) => boolean): ListedTest | undefined {
    for (const test of this.failures) if (matches(test)) return test;
    return undefined;
  }

  results(counts: TestCounts | undefined, folder: string): TestResults {
    const results: TestResults = { passed: [], skipped: [], namesAllPassed: false, failures: [], loadFailures: [] };
    for (const { outcome, name } of this.names) {
      const list = outcome === "passed" ? "passed" : "skipped";
      if (counts?.[list] !== 0) results[list].push(withoutFolder(name, folder));
    }
    for (const test of this.failures) {
      const failure = { name: withoutFolder(test.name, folder), message: withoutFolder(`${test.message}`, folder) };
      if (test.outcome !== "unloaded") results.failures.push(failure);
      else if (!results.loadFailures.some(({ name }) => name === failure.name)) results.loadFailures.push(failure);
    }
    if (!counts) return results;
    const { passed, failed, skipped } = counts;
    return { ...results, counts: { passed, failed, skipped }, namesAllPassed: results.passed.length >= passed };
  }
}
