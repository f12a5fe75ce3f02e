import { withHint } from "../../support/index.ts";
import { DEEPEST_NESTING, type LintMessages, type Source } from "./source.ts";

const SPLIT_THE_FILE = "split the file, or move data out of it";

/** Bytes alone do not bound memory: a parsed `1,` takes a hundred times its size. */
export const MOST_VALUES = 600_000;
export const TOO_MANY_VALUES = withHint("there are more than 600,000 keys and values.", SPLIT_THE_FILE);
export const TOO_DEEP = withHint(`this is nested more than ${DEEPEST_NESTING} levels deep.`, "flatten it");

const MOST_PIECES = 1_000_000;
const MOST_MARKDOWN_LINES = 250_000;

/** Counts without keeping the matches. The pattern must be global. */
export function refuseOver(
  most: number,
  pattern: RegExp,
  source: Source,
  messages: LintMessages,
  message: string,
): number {
  const finder = new RegExp(pattern);
  let count = 0;
  while (finder.test(source.text)) if (++count > most) messages.fail(source.at(finder.lastIndex - 1), message);
  return count;
}

/** Returns a check to run on each Markdown file of one plan, which limits their total number of lines. */
export function markdownSizeCheck(messages: LintMessages): (source: Source) => void {
  const message = withHint("there are more than 250,000 lines.", "split the tasks");
  let left = MOST_MARKDOWN_LINES;
  return (source) => {
    left -= refuseOver(left, /\r\n?|[\n\u2028\u2029]/g, source, messages, message);
  };
}

/** The JSON and YAML parsers allocate a piece of string for each line and escape, so their number is limited. */
export function refuseFragmented(source: Source, messages: LintMessages): void {
  const message = withHint("there are more than 1,000,000 lines and escapes.", SPLIT_THE_FILE);
  refuseOver(MOST_PIECES, /\r\n?|\n|\\[^u]|''/g, source, messages, message);
  for (const { 0: blanks, index } of source.text.matchAll(/[ \t]{16}[ \t]*/g))
    if (blanks.length > MOST_PIECES)
      messages.fail(source.at(index), "there are more than 1,000,000 spaces in a row.", "remove them");
}
