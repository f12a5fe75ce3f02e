import MarkdownIt, { type StateBlock, type Token } from "markdown-it";
import { UserError } from "../../../support/index.ts";
import { TOO_DEEP } from "../../file/size-limits.ts";
import { DEEPEST_NESTING } from "../../file/source.ts";

export interface MarkdownLine {
  text: string;
  number: number;
  offset: number;
  /** Inside a code block or a comment, where nothing is an item or a heading. */
  literal: boolean;
  /** On a fence's first line: the number of its last. */
  fenceEnd?: number;
  heading?: { level: number; text: string };
}

export const WELL_FORMED_BOX = /^\s*(?:[-*+]|\d+[.)])\s+\[[^\]\d]?\]\s+\S/;

/** Tolerates two common mistakes: code in a list item without indentation, and fences inside a Markdown sample. */
function repairFence(state: StateBlock, start: number, end: number): boolean {
  const { src, bMarks, tShift, eMarks, sCount, blkIndent } = state;
  const textAt = (line: number): string => src.slice((bMarks[line] ?? 0) + (tShift[line] ?? 0), eMarks[line]);
  const [, fence, isSample] = /^(`{3,}|~{3,})\s*(md$|markdown$)?/.exec(textAt(start)) ?? [];
  for (let line = start + 1, open = 1; fence && line < end; line += 1) {
    const text = textAt(line);
    if (open > 2 || ((sCount[line] ?? 0) < blkIndent && WELL_FORMED_BOX.test(text))) break;
    if (text.startsWith(fence)) open += isSample && /\w/.test(text) && !/(md|markdown)$/.test(text) ? 1 : -1;
    if (open > 0) continue;
    if (text === fence && sCount[line] === sCount[start]) sCount.fill(blkIndent + 4, start + 1, line);
    break;
  }
  return false;
}

/** The code blocks, comments and headings. No other token is kept, since a long list would fill the memory. */
function blocksOf(lines: string[]): Token[] {
  const parser = new MarkdownIt("zero", { html: true, maxNesting: 3 * DEEPEST_NESTING });
  parser.enable(["list", "fence", "html_block", "heading", "lheading", "hr"]);
  parser.block.ruler.before("fence", "repair_fence", repairFence);
  // A tag other than a comment would hide the headings after it.
  const text = lines.map((line) => line.replace(/^(\s*)<(?!!--)/, "$1")).join("\n");
  const state = new parser.block.State(text, parser, {}, []);
  const push = state.push.bind(state);
  state.push = (type, ...rest) => {
    const token = push(type, ...rest);
    if (!/^(fence|html_block|heading_open)$/.test(type)) state.tokens.pop();
    if (state.level > 2 * DEEPEST_NESTING + 1)
      throw new UserError(`A Markdown list cannot be read: ${TOO_DEEP}`, undefined);
    return token;
  };
  parser.block.tokenize(state, 0, state.lineMax);
  return state.tokens;
}

export function linesOf(text: string): MarkdownLine[] {
  const lines = Array.from(text.matchAll(/^.*$(?:\r\n)?/gm), (match, index): MarkdownLine => {
    return { text: match[0].trimEnd(), number: index + 1, offset: match.index, literal: false };
  });
  const blocks = blocksOf(lines.map((line) => line.text));
  // Where headings have a #, a line of dashes under a sentence is meant as a rule.
  const hasHashes = blocks.some(({ markup }) => markup.startsWith("#"));
  for (const { type, tag, markup, level, map, content } of blocks) {
    const [start = 0, end = 0] = map ?? [];
    const first = lines[start];
    const isUnderlined = !hasHashes && end - start === 2 && !lines[start - 1]?.text && !first?.text.includes("]");
    if (first && type === "fence") first.fenceEnd = end;
    if (type === "fence" || /^\s*<!--/.test(content)) for (const line of lines.slice(start, end)) line.literal = true;
    else if (first && tag && level === 0 && (markup.startsWith("#") || isUnderlined))
      first.heading = { level: Number(tag.slice(1)), text: first.text.replace(/^\s*#*\s*/, "") };
  }
  return lines;
}

export function indentOf(line: string): number {
  return (/^\s*/.exec(line)?.[0] ?? "").replaceAll("\t", "    ").length;
}

/** Lines as one text, without the indentation that they share. */
export function textOf(lines: MarkdownLine[]): string {
  const shared = lines.reduce((least, { text }) => (text ? Math.min(least, text.search(/\S/)) : least), Infinity);
  const texts = lines.map(({ text }) => text.slice(shared));
  return texts.join("\n").trim();
}
