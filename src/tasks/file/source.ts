import { readFileSync, statSync } from "node:fs";
import { type Decoded, decode, messageOf, plural, shellWord, UserError } from "../../support/index.ts";

export const LARGEST_TASK_FILE = 20 * 2 ** 20;
export const MOST_TASKS = 10_000;
export const DEEPEST_NESTING = 64;
export const TOO_MANY_TASKS = "there are more than 10,000 tasks. Split the file.";
const MOST_SHOWN = 100;

/** A place in a task file. */
export interface SourcePosition {
  source: Source;
  offset: number;
}

/** A change of ASCII text. */
export interface TextEdit {
  offset: number;
  length: number;
  text: string;
}

/** One file's text, however it was saved. */
export class Source {
  readonly size: number;
  private readonly decoded: Decoded;

  constructor(
    readonly path: string,
    bytes: Buffer,
  ) {
    this.size = bytes.length;
    this.decoded = decode(bytes);
    const { doubt } = this.decoded;
    if (doubt) throw new UserError(`${path}:${doubt.line}:${doubt.column}: ${doubt.cause}`);
  }

  static read(path: string): Source {
    try {
      const stats = statSync(path);
      if (!stats.isFile()) throw new Error("it is not a regular file");
      if (stats.size > LARGEST_TASK_FILE) throw new Error("it is over 20 MB, so split it");
      return new Source(path, readFileSync(path));
    } catch (error) {
      if (error instanceof UserError) throw error;
      throw new UserError(`${path} cannot be read as a task file: ${messageOf(error)}.`);
    }
  }

  get text(): string {
    return this.decoded.text;
  }

  at(offset: number): SourcePosition {
    return { source: this, offset };
  }

  /** The file's bytes after these edits. No other byte changes. */
  edited(edits: TextEdit[]): Buffer {
    return this.decoded.splice(edits.toSorted((a, b) => a.offset - b.offset));
  }
}

function locate({ source, offset }: SourcePosition): string {
  let [line, lineStart] = [1, 0];
  for (const { index, 0: end } of source.text.slice(0, offset).matchAll(/\r\n?|\n/g))
    [line, lineStart] = [line + 1, index + end.length];
  return `${source.path}:${line}:${offset - lineStart + 1}`;
}

interface Finding {
  place?: SourcePosition;
  text: string;
}

/** Keeps only those that will be shown. */
class Tally {
  count = 0;
  private readonly first: Finding[] = [];

  push(finding: Finding): void {
    if (++this.count <= MOST_SHOWN) this.first.push(finding);
  }

  describe(noun: string): string[] {
    const shown = this.first.map(({ place, text }) => (place ? `${locate(place)}: ${text}` : text));
    return this.count > MOST_SHOWN ? [...shown, `and ${plural(this.count - MOST_SHOWN, `more ${noun}`)}`] : shown;
  }
}

/** All that is wrong with a task file, gathered so that it can be told at once. */
export class LintMessages {
  private readonly errors = new Tally();
  private readonly doubts = new Tally();

  error(place: SourcePosition, text: string): void {
    this.errors.push({ place, text });
  }

  warn(place: SourcePosition | undefined, text: string): void {
    this.doubts.push({ place, text });
  }

  /** For an error after which nothing more can be read. */
  fail(place: SourcePosition, text: string): never {
    this.error(place, text);
    throw this.refusal();
  }

  throwIfAny(): void {
    if (this.errors.count > 0) throw this.refusal();
  }

  get warnings(): string[] {
    return this.doubts.describe("warning");
  }

  private refusal(): UserError {
    return new UserError(this.errors.describe("error").join("\n"));
  }
}

export function draftAdvice({ path }: Source): string {
  return `To have tasks drafted from it: tilth plan ${shellWord(path)}`;
}

export function noTaskList(source: Source): string {
  const formats =
    'JSON, JSON Lines, YAML in a .yaml file, Markdown with "- [ ] …" or "### Task 1: …", or a folder of tasks';
  const advice = source.text.trim() ? draftAdvice(source) : "It is empty; tilth init writes a starter.";
  return `this is no task list. Tilth reads ${formats}. ${advice}`;
}
