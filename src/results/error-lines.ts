import { LONGEST_QUOTED_LINE } from "./failure-message.ts";

const LONGEST_TEXT = 3000;
const [LINES_BEFORE, LINES_AFTER] = [2, 4];

const ERROR_WORD =
  /(?<![\w/.-]|\b(?:0|no) )(?:errors?|fail(?:s|ed|ures?)?|fatal|panic(?:ked)?|traceback)(?![\w/-]|\.\w|[:=] ?0\b)/i;
const ERROR_SHAPE = /[a-z](?:Error|Exception)\b|^\s*(?:[✖✗✘✕×] |not ok\b|--> |\[warn\] )|^[^\s:]+\.\w+:\d+[: ]/;
const HARMLESS = /^\s*(?:[✓✔√] |ok\b|(?:--- )?PASS\b|=== RUN|# Subtest)|(?: \.\.\. ok$| PASSED\b|: (?:warning|note):)/;

/** Keeps the first lines that look like errors, with the lines around them. */
export class ErrorLines {
  private readonly kept: string[] = [];
  private length = 0;
  private before: string[] = [];
  private linesOwed = 0;
  private hasGap = false;
  /** The last line that was not indented and not kept. Linters name a file so, above its errors. */
  private heading = "";

  add(line: string): void {
    if (this.length > LONGEST_TEXT || !line || line.length > LONGEST_QUOTED_LINE) return;
    if ((ERROR_WORD.test(line) || ERROR_SHAPE.test(line)) && !HARMLESS.test(line)) {
      const lines = [...this.before, line];
      if (this.hasGap && this.kept.length > 0) this.keep("…");
      if (this.heading && lines.every((one) => /^\s/.test(one))) this.keep(this.heading);
      for (const one of lines) this.keep(one);
      [this.before, this.heading, this.hasGap, this.linesOwed] = [[], "", false, LINES_AFTER];
    } else if (this.linesOwed > 0) {
      this.linesOwed--;
      this.keep(line);
    } else if (this.before.push(line) > LINES_BEFORE) {
      const left = this.before.shift() ?? "";
      if (/^\S/.test(left)) this.heading = left;
      this.hasGap = true;
    }
  }

  toString(): string {
    return this.kept.join("\n");
  }

  private keep(line: string): void {
    this.length += line.length + 1;
    if (this.length <= LONGEST_TEXT) this.kept.push(line);
  }
}
