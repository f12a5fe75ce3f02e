import { FailureMessage } from "./failure-message.ts";
import { type ListedTest, type ListRoom, TestList, type TestOutcome } from "./test-list.ts";
import type { TestCounts, TestResults } from "./test-results.ts";

/**
 * A pattern for a line, what to do with its groups, and the only section in which it applies. An action returns false
 * to leave the line to the later rules.
 */
export type LineRule = [pattern: RegExp, action: (run: RunnerRun, ...groups: string[]) => unknown, section?: string];

export interface RunnerRow {
  /** The first rule that takes a line ends the message being read. A line that none takes is added to it. */
  rules: LineRule[];
  /** The lines of a message that matter, where it has many others. */
  gist?: RegExp;
  /** Corrects the runner's totals, where they include what is no test. */
  correct?: (totals: TestCounts, run: RunnerRun) => TestCounts;
}

/** What a run needs of the stream of lines that it is in. */
export interface RunSurroundings {
  readonly folder: string;
  report(results: TestResults): void;
  /** The lines so far were this run's, so every other runner's run is over. */
  claim(run: RunnerRun): void;
  /** The last few lines before this one, back to the line with the given number. */
  linesAfter(lineNumber: number): string[];
  readonly lineNumber: number;
}

const COUNT_WORDS: [keyof TestCounts, RegExp][] = [
  ["passed", /(?:^| )(\d{1,9}) (?:x?passed|pass|passing)\b/g],
  ["failed", /(?:^| )(\d{1,9}) (?:failed|fail|failing|cancelled|errors?)\b/g],
  ["skipped", /(?:^| )(\d{1,9}) (?:skipped|pending|todo|ignored|xfailed|expected fail)\b/g],
];
const MOST_NOTES = 1000;
const DEEPEST_SUITE = 50;

/** What is known of one run of one runner. A new run starts from nothing. */
class RunState {
  /** Whether the lines are surely this runner's. A run of which that never becomes known is discarded. */
  isKnown = false;
  totals?: TestCounts;
  /** Where in its output the runner is, in the row's own words. */
  section = "";
  /** The file or the title that the next lines belong to. */
  file = "";
  suites: { name: string; failedBefore: number }[] = [];
  /** By depth, the tests whose subtests may follow. */
  parents: (ListedTest | undefined)[] = [];
  last?: ListedTest;
  /** Whatever else a row has to count. */
  numbers: Partial<Record<string, number>> = {};
}

/** Reads the lines of one stream by the rules of one runner, and reports each run that it finds. */
export class RunnerRun {
  state = new RunState();
  tests: TestList;
  /** Takes the lines that no rule takes. */
  message?: FailureMessage;
  /** The runner is showing what a test printed, which is no other runner's output. */
  isQuoting = false;
  /** Text that came before it was known what failed. It outlasts a run. */
  readonly notes = new Map<string, FailureMessage>();
  private lastTestLine = 0;

  constructor(
    private readonly row: RunnerRow,
    private readonly room: ListRoom,
    readonly around: RunSurroundings,
  ) {
    this.tests = new TestList(room);
  }

  /** `mayMatch` is false for a line that is known to match no rule outside a section. */
  read(line: string, mayMatch: boolean): void {
    const { message } = this;
    const quotedSection = this.isQuoting && this.state.section;
    if (mayMatch || this.state.section) {
      for (const [pattern, action, section] of this.row.rules) {
        const match = (section ? section === this.state.section : mayMatch) && pattern.exec(line);
        if (!match) continue;
        [this.message, this.isQuoting] = [undefined, false];
        if (action(this, ...match.slice(1).map((group) => group ?? "")) !== false) return;
        [this.message, this.isQuoting] = [message, quotedSection === this.state.section];
      }
    }
    message?.add(line, this.row.gist);
  }

  begin(): void {
    this.end();
    this.around.claim(this);
    this.state.isKnown = true;
  }

  end(): void {
    const { isKnown, totals } = this.state;
    const counts = totals && (this.row.correct?.(totals, this) ?? totals);
    if (isKnown) this.around.report(this.tests.results(counts, this.around.folder));
    else this.tests.discard();
    [this.state, this.tests] = [new RunState(), new TestList(this.room)];
    [this.message, this.isQuoting] = [undefined, false];
  }

  enter(section: string): void {
    this.state.section = section;
  }

  /** Begins a run that consists of one failure to load. */
  unloaded(name: string, message?: FailureMessage): void {
    this.begin();
    this.conclude();
    this.test("unloaded", name, message);
  }

  /** Adds the numbers in a line of the runner's summary, such as "2 passed, 1 failed". */
  total(text: string): void {
    const totals = this.state.totals ?? { passed: 0, failed: 0, skipped: 0 };
    for (const [key, pattern] of COUNT_WORDS)
      for (const [, count] of text.matchAll(pattern)) totals[key] += Number(count);
    this.conclude(totals);
  }

  /** The run is complete. Without totals, its tests are those that it named. */
  conclude(totals: TestCounts = this.tests.seen): void {
    this.around.claim(this);
    Object.assign(this.state, { isKnown: true, totals });
  }

  /** Ends the run with the runner's summary, or else with the tests that it named. */
  endWith(summary?: string): void {
    if (summary) this.total(summary);
    else this.conclude();
    this.end();
  }

  /** Lists a test. The lines that follow a failure are its message. */
  test(outcome: TestOutcome, name: string, message?: FailureMessage): ListedTest {
    this.state.last = this.tests.add(outcome, name, message);
    this.message = this.state.last.message;
    this.lastTestLine = this.around.lineNumber;
    return this.state.last;
  }

  /** Lists a failure whose message is complete, or comes later. */
  failure(outcome: TestOutcome, name: string, message?: FailureMessage): void {
    this.test(outcome, name, message);
    this.message = undefined;
  }

  /** The lines that follow replace the message of a failure that was listed before. */
  explain(test: ListedTest): void {
    this.message = new FailureMessage();
    this.state.last = Object.assign(test, { message: this.message, isExplained: true });
  }

  /** The lines that follow are kept under a key. */
  note(key: string, message: FailureMessage = this.notes.get(key) ?? new FailureMessage()): FailureMessage {
    this.notes.set(key, message);
    if (this.notes.size > MOST_NOTES) this.notes.delete(this.notes.keys().next().value ?? "");
    this.message = message;
    return message;
  }

  /** What was printed since the last test, from just before its first error. */
  preceding(): FailureMessage {
    const recent = this.around.linesAfter(this.lastTestLine).filter((line) => !line.startsWith("# Subtest: "));
    // In TAP, dots end the details of the last test.
    const lines = recent.slice(recent.findLastIndex((line) => /^ +\.{3}$/.test(line)) + 1);
    const start = Math.max(0, lines.findIndex((line) => /Error\b|^panic: /.test(line)) - 5);
    return new FailureMessage(lines.slice(start).map((line) => line.replace(/^#( |$)/, "")));
  }

  /** Opens a suite, if the suites around it are open. */
  suite(depth: number, name: string): void {
    const { suites } = this.state;
    if (depth > Math.min(suites.length, DEEPEST_SUITE)) return;
    suites[depth] = { name, failedBefore: this.tests.seen.failed };
    suites.length = depth + 1;
  }

  /** A test's name with its suites. Deeper suites are closed. */
  nameAt(depth: number, name: string): string {
    this.state.suites.splice(depth);
    return [...this.state.suites.map((suite) => suite.name), name].join(" > ");
  }

  count(key: string): void {
    this.state.numbers[key] = (this.state.numbers[key] ?? 0) + 1;
  }
}
