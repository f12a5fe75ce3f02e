import { printable } from "../support/index.ts";
import { ErrorLines } from "./error-lines.ts";
import { ANY_RUNNER_LINE, LineStream } from "./line-stream.ts";
import type { RunnerRow } from "./runner-run.ts";
import { goEventIn } from "./runners/go-row.ts";
import { RUNNER_ROWS } from "./runners/runner-table.ts";
import { emptyListRoom, type ListRoom } from "./test-list.ts";
import { addResults, mergeResults, type TestResults } from "./test-results.ts";

/** In bytes. A longer line is not read at all. */
const LONGEST_LINE = 8192;
const MOST_PREFIXES = 64;
const NEWLINE = 10;

/** What turbo, pnpm, lerna, yarn, concurrently and docker compose put before each line of a program. */
const PREFIX =
  /^(?:\[[^\]:]{1,80}\]:?|[\w@.][\w@./#-]{0,100}(?:[: ][a-z][\w:-]{0,40})?:|[a-z][\w.-]{0,60} {1,40}\|)(?: |$)/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
const [CONTROL, LINK] = [/[\0-\x08\x0b-\x1f]/, /\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)/g];

/** What a terminal would show of a line, without its colours and links. */
function shown(line: string): string {
  if (!CONTROL.test(line)) return line;
  return printable(line.slice(line.lastIndexOf("\r") + 1).replace(LINK, "")).trimEnd();
}

/** Reads the output of a check as it comes, in bounded memory. */
export class OutputReader {
  private readonly line = Buffer.alloc(LONGEST_LINE);
  private lineLength = 0;
  private readonly errorLines = new ErrorLines();
  private readonly rooms = RUNNER_ROWS.map((row): [RunnerRow, ListRoom] => [row, emptyListRoom()]);
  private readonly plain: LineStream;
  /** The stream that was used longest ago comes first. */
  private readonly prefixed = new Map<string, LineStream>();
  private tests?: TestResults;

  /** `folder` is the checkout's real path, which is taken out of names and messages. */
  constructor(private readonly folder: string) {
    this.plain = this.newStream();
  }

  add(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; ) {
      const newline = chunk.indexOf(NEWLINE, start);
      const end = newline < 0 ? chunk.length : newline;
      if (newline >= 0 && this.lineLength === 0) {
        if (end - start <= LONGEST_LINE) this.read(chunk.toString("utf8", start, end));
      } else {
        if (this.lineLength < LONGEST_LINE) chunk.copy(this.line, this.lineLength, start, end);
        this.lineLength += end - start;
        if (newline >= 0) this.endLine();
      }
      start = end + 1;
    }
  }

  /** `tests` is absent when no known runner was recognised. */
  finish(): { tests?: TestResults; errorLines: string } {
    if (this.lineLength > 0) this.endLine();
    for (const stream of [this.plain, ...this.prefixed.values()]) stream.end();
    return { tests: this.tests, errorLines: this.errorLines.toString() };
  }

  private endLine(): void {
    if (this.lineLength <= LONGEST_LINE) this.read(this.line.toString("utf8", 0, this.lineLength));
    this.lineLength = 0;
  }

  /** A prefix looks like the start of a sentence, so a line is read both with it and without it. */
  private read(raw: string): void {
    const line = shown(raw.trimEnd());
    const prefix = PREFIX.exec(line)?.[0] ?? "";
    const event = this.plain.isQuoting ? undefined : goEventIn(line.slice(prefix.length));
    if (event) {
      if (event.text === undefined) return;
      this.errorLines.add(shown(event.text));
      this.readPrefixed(prefix + event.pkg, shown(event.text));
      return;
    }
    this.errorLines.add(line);
    this.plain.read(line);
    if (prefix && !this.plain.isQuoting) this.readPrefixed(prefix.trimEnd(), line.slice(prefix.length));
  }

  private readPrefixed(prefix: string, line: string): void {
    const stream = this.prefixed.get(prefix) ?? (ANY_RUNNER_LINE.test(line) ? this.newStream() : undefined);
    if (!stream) return;
    this.prefixed.delete(prefix);
    this.prefixed.set(prefix, stream);
    stream.read(line);
    for (const [oldPrefix, oldStream] of this.prefixed) {
      if (this.prefixed.size <= MOST_PREFIXES) break;
      oldStream.end();
      this.prefixed.delete(oldPrefix);
    }
  }

  private newStream(): LineStream {
    return new LineStream(this.folder, this.rooms, (results) => {
      if (this.tests) addResults(this.tests, results);
      else this.tests = mergeResults([results]);
    });
  }
}
