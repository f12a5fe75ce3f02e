import { oneLine, printable } from "../../../support/index.ts";
import { checkboxIn, hasStrayBox, isLabel, splitId, statusWordOf } from "./checkbox.ts";
import type { ChecklistItem, ScannedChecklist } from "./checklist-items.ts";
import type { MarkdownLine } from "./lines.ts";

/** A line that a person may take for a task, and that is not run. */
export interface DoubtfulLine {
  line: MarkdownLine;
  text: string;
}

const BULLET = /^\s*(?:[-*+]|\d+[.)])\s+/;

function quoted(text: string): string {
  return `"${oneLine(text, 50)}"`;
}

export function strayLines({ items, prose, legend }: ScannedChecklist): DoubtfulLine[] {
  const ids = new Set(items.map(({ id }) => id));
  const neighbours = new Set(
    items.flatMap(({ line, body }) => [line.number - 1, (body.findLast(({ text }) => text) ?? line).number + 1]),
  );
  const looksLikeTask = (line: MarkdownLine): boolean => {
    const box = checkboxIn(line.text);
    const { id } = splitId(box?.text ?? line.text.replace(BULLET, "").replace(/^#+\s+/, ""));
    const hasNewId = id !== undefined && /^T/.test(id) && !ids.has(id);
    if (legend.has(line)) return hasNewId || (box !== undefined && /^[A-OQ-WYZ]$/.test(box.mark));
    const isListed = BULLET.test(line.text);
    const visible = printable(line.text).replace(/\p{Cf}/gu, "");
    return hasStrayBox(visible) || (isListed && (hasNewId || neighbours.has(line.number)));
  };
  return prose
    .filter((line) => !line.literal && looksLikeTask(line))
    .map((line) => ({ line, text: `${quoted(line.text)} is not run. If it is a task, start its line with "- [ ] ".` }));
}

function isOpen({ text, literal }: MarkdownLine): boolean {
  const box = literal ? undefined : checkboxIn(text);
  return box !== undefined && !isLabel(box) && statusWordOf(box.mark) !== "done" && box.mark !== "-";
}

export function openUnderTicked({ line, mark, body, parts }: ChecklistItem): DoubtfulLine[] {
  if (statusWordOf(mark) !== "done") return [];
  const open = parts.filter((part) => !part.optional && isOpen(part.line));
  const skipped = [...body.filter(isOpen), ...open.filter(({ nested }) => nested).map((part) => part.line)];
  return [
    ...skipped.map((step) => ({
      line: step,
      text: `${quoted(step.text)} is open, but the item above it on line ${line.number} is ticked, so it is not run. Tick it, or reopen that item.`,
    })),
    ...open
      .filter(({ nested }) => !nested)
      .map((part) => ({
        line: part.line,
        text: `${quoted(part.text)} is open and will run, though its head on line ${line.number} is ticked. Tick it if it is done.`,
      })),
  ];
}

/** A code block or a comment that is never closed takes the rest of the file with it. */
export function hiddenByUnclosedBlock(lines: MarkdownLine[]): DoubtfulLine[] {
  const start = lines.findLastIndex(({ literal }) => !literal) + 1;
  const [opener, ...rest] = lines.slice(start).filter(({ text }) => text);
  const isClosed = /(```|~~~|-->)$/.test(rest.at(-1)?.text ?? "");
  if (!opener || isClosed || !rest.some(({ text }) => checkboxIn(text))) return [];
  return [{ line: opener, text: "this code block or comment is never closed, so no item after it is run. Close it." }];
}
