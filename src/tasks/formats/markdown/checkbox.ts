import type { TextEdit } from "../../file/source.ts";
import type { MarkdownLine } from "./lines.ts";

/** One line of a checklist. */
export interface Checkbox {
  /** The text before the mark. */
  lead: string;
  /** The text between the brackets. */
  mark: string;
  /** Kiro's star after the brackets. */
  optional: boolean;
  text: string;
}

const CHECKBOX = /^(\s*(?:(?:[-*+•–—]|\d+[.)])\s*)?\\?\[)([ \t\u00a0\u3000]{0,4}(?:[^\]\d\s\\]\ufe0f? {0,3})?)\\?\]/u;
const STAR = /^(?:\\?\*(?=\s|\d+\.)| \\?\*(?=\s))/;
const LIST_LEAD = /^\s*(?:[-*+]|\d+[.)])\s+\[$/;
const MARKS: Record<string, string> = { "": "pending", "/": "in-progress", "-": "cancelled" };

export function checkboxIn(line: string): Checkbox | undefined {
  const [box = "", lead, mark = ""] = CHECKBOX.exec(line) ?? [];
  // Sliced rather than matched, since a Unicode pattern runs out of stack on a very long line.
  const rest = line.slice(box.length);
  const text = rest.replace(STAR, "").trim();
  if (!lead || !text) return undefined;
  const optional = STAR.test(rest);
  const isSeparate = optional || /^\s/.test(rest);
  // Links, footnotes and `[]string` have brackets too, so a line that is written loosely needs a plain mark.
  const isPlain = /^\s+$/.test(mark) || (/^\s*x\s*$/i.test(mark) && !/^[([:]/.test(rest));
  const isListed = isSeparate && (LIST_LEAD.test(lead) || (mark === "" && lead.trim() !== "["));
  return isPlain || isListed ? { lead, mark, optional, text } : undefined;
}

/** The status as a word, or the mark itself if it has no known meaning. */
export function statusWordOf(mark: string): string {
  return /^\s*[xх×✓✔✅√]/iu.test(mark) ? "done" : (MARKS[mark.trim()] ?? `[${mark}]`);
}

/** A capital in the brackets is a label, such as spec-kit's [P]. */
export const isLabel = ({ mark }: Checkbox): boolean => /^[A-WYZ]$/.test(mark);

export const boxOn = (line: MarkdownLine): Checkbox | undefined => (line.literal ? undefined : checkboxIn(line.text));

export function isOpenBox(line: MarkdownLine): boolean {
  const box = boxOn(line);
  return box !== undefined && !isLabel(box) && statusWordOf(box.mark) !== "done" && box.mark !== "-";
}

/** Puts the done mark between a line's brackets, in place of one character. */
export function editsToCheck(line: MarkdownLine, text: string): TextEdit[] {
  const { lead = "", mark = "x" } = boxOn(line) ?? {};
  const written = mark.trim() || mark.slice(0, 1);
  const offset = line.offset + lead.length + mark.indexOf(written);
  return statusWordOf(mark) === "done" ? [] : [{ offset, length: written.length, text }];
}

const ID = String.raw`(?:[A-Z]{1,8}-?)?\d+(?:[.-]\d+)*(?:-?[a-z])?`;
const LEADING_ID = new RegExp(
  String.raw`^(\*\*|\[|\x60)?(${ID})([.:)]?)(\*\*|\]|\x60)?([.:]?)\s+(?:[-–—·:]\s+)?(\S.*)`,
);

/** Splits `T001 Add it` or `1.2 Add it` into id and title, but not `404 page` or `UTF-8 support`. */
export function splitId(text: string): { id?: string; title: string } {
  const [, opener = "", id, inner, closer, outer, rest = ""] = LEADING_ID.exec(text) ?? [];
  if (!id) return { title: text };
  const isSetOff = Boolean(inner || outer || closer);
  const isId = /^\d/.test(id)
    ? /^\d+(\.\d+)+[a-z]?$/.test(id) || (/^\d+[a-z]?$/.test(id) && /[.)]/.test(`${inner}${outer}`))
    : /^T(ASK)?-?\d/.test(id) || (/-|\d{3}/.test(id) && (isSetOff || !/^\p{Ll}/u.test(rest)));
  if (!isId || (opener !== "" && opener !== "**" && !closer)) return { title: text };
  return { id, title: (closer ? "" : opener) + rest.replace(/^\[P\]\s+/, "") };
}
