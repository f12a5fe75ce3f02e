import { LONGEST_QUOTED_LINE } from "./failure-message.ts";
import { type RunnerRow, RunnerRun, type RunSurroundings } from "./runner-run.ts";
import { RUNNER_ROWS } from "./runners/runner-table.ts";
import type { ListRoom } from "./test-list.ts";
import type { TestResults } from "./test-results.ts";

const RECENT_LINES = 64;

const PATTERNS = RUNNER_ROWS.flatMap(({ rules }) => rules.flatMap(([pattern, , section]) => (section ? [] : pattern)));
/** Most lines match no rule, and one pattern finds that out sooner than all of them. */
export const ANY_RUNNER_LINE = new RegExp(`^(?:${PATTERNS.map(({ source }) => source.slice(1)).join("|")})`);

/** The lines of one program, or of several in a row. Every runner reads them, until one shows that they were its own. */
export class LineStream implements RunSurroundings {
  lineNumber = 0;
  private claimedLine = 0;
  private readonly recent: string[] = [];
  private readonly runs: RunnerRun[];
  private quoting?: RunnerRun;

  /** `rooms` limits how many tests are kept for each runner, across all streams. */
  constructor(
    readonly folder: string,
    rooms: [RunnerRow, ListRoom][],
    readonly report: (results: TestResults) => void,
  ) {
    this.runs = rooms.map(([row, room]) => new RunnerRun(row, room, this));
  }

  get isQuoting(): boolean {
    return this.quoting?.isQuoting ?? false;
  }

  read(line: string): void {
    this.recent[++this.lineNumber % RECENT_LINES] = line.length > LONGEST_QUOTED_LINE ? "" : line;
    const mayMatch = ANY_RUNNER_LINE.test(line);
    for (const run of this.runs) {
      if (!mayMatch && !run.message && !run.state.section) continue;
      if (this.isQuoting && run !== this.quoting) continue;
      run.read(line, mayMatch);
      if (run.isQuoting) this.quoting = run;
    }
  }

  claim(claimant: RunnerRun): void {
    this.claimedLine = this.lineNumber;
    // A known run without totals may yet print them, when two runners write at once.
    for (const run of this.runs) if (run !== claimant && (!run.state.isKnown || run.state.totals)) run.end();
  }

  linesAfter(lineNumber: number): string[] {
    const first = Math.max(lineNumber, this.claimedLine, this.lineNumber - RECENT_LINES) + 1;
    return Array.from({ length: this.lineNumber - first }, (_, i) => this.recent[(first + i) % RECENT_LINES] ?? "");
  }

  end(): void {
    for (const run of this.runs) run.end();
  }
}
