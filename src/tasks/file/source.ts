import { readFileSync, statSync } from "node:fs";
import { type Decoded, decode, messageOf, plural, shellWord, UserError, withHint } from "../../support/index.ts";

export const LARGEST_TASK_FILE = 20 * 2 ** 20;
export const MOST_TASKS = 10_000;
export const DEEPEST_NESTING = 64;
export const TOO_MANY_TASKS = withHint("there are more than 10,000 tasks.", "split the file");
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
    if (doubt) throw new UserError(`${path}:${doubt.line}:${doubt.column}: ${doubt.cause}`, undefined);
  }

  static read(path: string): Source {
    try {
      const stats = statSync(path);
      if (!stats.isFile()) throw new Error("it is not a regular file");
      if (stats.size > LARGEST_TASK_FILE) throw new Error("it is over 20 MB");
      return new Source(path, readFileSync(path));
    } catch (error) {
      if (error instanceof UserError) throw error;
      throw new UserError(
        `${path} cannot be read as a task file: ${messageOf(error)}.`,
        "name a readable file of at most 20 MB, or split the tasks into several files",
      );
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

interface LintMessage {
  place?: SourcePosition;
  text: string;
}

/** Counts all messages, but keeps only those that will be shown. */
class MessageList {
  count = 0;
  private readonly first: LintMessage[] = [];

  push(message: LintMessage): void {
    if (++this.count <= MOST_SHOWN) this.first.push(message);
  }

  describe(noun: string): string[] {
    const shown = this.first.map(({ place, text }) => (place ? `${locate(place)}: ${text}` : text));
    return this.count > MOST_SHOWN ? [...shown, `and ${plural(this.count - MOST_SHOWN, `more ${noun}`)}`] : shown;
  }
}

/** Collects a task file's errors and warnings, to report them together. Omit `hint` if `fact` already has one. */
export class LintMessages {
  private readonly errorList = new MessageList();
  private readonly warningList = new MessageList();

  error(place: SourcePosition, fact: string, hint?: string): void {
    this.errorList.push({ place, text: withHint(fact, hint) });
  }

  warn(place: SourcePosition | undefined, fact: string, hint?: string): void {
    this.warningList.push({ place, text: withHint(fact, hint) });
  }

  /** For an error after which nothing more can be read. */
  fail(place: SourcePosition, fact: string, hint?: string): never {
    this.error(place, fact, hint);
    throw this.refusal();
  }

  throwIfAny(): void {
    if (this.errorList.count > 0) throw this.refusal();
  }

  get warnings(): string[] {
    return this.warningList.describe("warning");
  }

  private refusal(): UserError {
    return new UserError(this.errorList.describe("error").join("\n"), undefined);
  }
}

export function draftAdvice({ path }: Source): string {
  return `have tasks drafted from the file with \`tilth plan ${shellWord(path)}\``;
}

export function noTaskList(source: Source): string {
  const formats =
    'JSON, JSON Lines, YAML in a .yaml file, Markdown with "- [ ] …" or "### Task 1: …", or a folder of tasks';
  const hint = source.text.trim()
    ? draftAdvice(source)
    : "the file is empty, so write a starter file with `tilth init`";
  return withHint(`this is not a task list; Tilth reads ${formats}.`, hint);
}
