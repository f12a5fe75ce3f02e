import type { TextEdit } from "../../file/source.ts";

export interface MarkdownLine {
  text: string;
  number: number;
  offset: number;
  /** Inside a code block or a comment, where nothing is an item or a heading. */
  literal: boolean;
}

const LIST_ITEM = /^\s*(?:[-*+]|\d+[.)])\s/;
const CHECKBOX_ITEM = /^\s*(?:[-*+]|\d+[.)])\s+\[[^\]]?\]\s/;

/** The index of the first line from `start` that passes the test, or the number of lines. */
function indexFrom(lines: string[], start: number, test: (line: string, index: number) => boolean): number {
  let index = start;
  while (index < lines.length && !test(lines[index] ?? "", index)) index += 1;
  return index;
}

/** Code pasted into an item may lack its indentation, so only a fence that is left open ends with the item. */
function endOfNestedFence(lines: string[], start: number, closer: RegExp): number {
  const indent = indentOf(lines[start] ?? "");
  const isOutside = (line: string): boolean => line !== "" && indentOf(line) < indent;
  const stop = indexFrom(
    lines,
    start + 1,
    (line) => closer.test(line) || (isOutside(line) && CHECKBOX_ITEM.test(line)),
  );
  const itemEnd = Math.min(
    stop,
    indexFrom(lines, start + 1, (line, index) => index === stop || isOutside(line)),
  );
  const last = lines[stop] ?? "";
  const opensAnotherBlock = isOutside(last) && lines[itemEnd - 1] === "";
  return closer.test(last) && !opensAnotherBlock ? stop + 1 : itemEnd;
}

/** The index after the code block or comment that this line opens, or its own if it opens none. */
function endOfLiteral(lines: string[], start: number, inList: boolean): number {
  const line = lines[start] ?? "";
  const fence = /^\s*(`{3,}(?!.*`)|~{3,})/.exec(line)?.[1];
  if (!fence && !(/^\s*<!--/.test(line) && !line.includes("-->"))) return start;
  const closer = fence ? new RegExp(`^\\s*${fence}+$`) : /-->/;
  if (fence && inList && indentOf(line) > 0) return endOfNestedFence(lines, start, closer);
  return indexFrom(lines, start + 1, (next) => closer.test(next)) + 1;
}

export function linesOf(text: string): MarkdownLine[] {
  const matches = [...text.matchAll(/^.*$(?:\r\n)?/gm)];
  const lines = matches.map(([whole]) => whole.trimEnd());
  let literalEnd = 0;
  let inList = false;
  return matches.map(({ index: offset }, index) => {
    const line = lines[index] ?? "";
    if (index >= literalEnd) {
      if (LIST_ITEM.test(line)) inList = true;
      else if (line.startsWith("#") || (/^\S/.test(line) && !lines[index - 1])) inList = false;
      literalEnd = endOfLiteral(lines, index, inList);
    }
    return { text: line, number: index + 1, offset, literal: index < literalEnd };
  });
}

export function headingOf({ text, literal }: MarkdownLine): string | undefined {
  return literal ? undefined : /^#{1,6}\s+(.*)/.exec(text)?.[1];
}

export function indentOf(line: string): number {
  return (/^\s*/.exec(line)?.[0] ?? "").replaceAll("\t", "    ").length;
}

/** Lines as one text, without the indentation that they share. */
export function dedent(lines: string[]): string {
  const shared = lines.reduce(
    (least, line) => (line ? Math.min(least, line.length - line.trimStart().length) : least),
    Number.POSITIVE_INFINITY,
  );
  return lines
    .map((line) => line.slice(shared))
    .join("\n")
    .trim();
}

export function textOf(lines: MarkdownLine[]): string {
  return dedent(lines.map(({ text }) => text));
}

/** Puts the done mark between an item's brackets, in place of one character. */
export function tickOf(
  { line, lead, mark }: { line: MarkdownLine; lead: string; mark: string },
  text: string,
): TextEdit {
  const written = mark.trim() || mark.slice(0, 1);
  return { offset: line.offset + lead.length + mark.indexOf(written), length: written.length, text };
}
