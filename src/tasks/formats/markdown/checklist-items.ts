import type { Source, TextEdit } from "../../file/source.ts";
import { boxOn, type Checkbox, isLabel, splitId, statusWordOf } from "./checkbox.ts";
import { indentOf, type MarkdownLine } from "./lines.ts";

export interface Section {
  heading: string;
  line: MarkdownLine;
  /** The number of its last line, unless it goes on to the end of the file. */
  end?: number;
  isTitle: boolean;
  parent?: Section;
  prose: MarkdownLine[];
}

export interface ChecklistItem extends Checkbox {
  line: MarkdownLine;
  id?: string;
  title: string;
  status: string;
  section?: Section;
  /** A line such as **Acceptance criteria:** over its list. */
  label?: string;
  body: MarkdownLine[];
  /** The item whose number this one's continues, as 2.1 does 2. */
  head?: ChecklistItem;
  parts: ChecklistItem[];
  /** Whether the item is indented under its `head`. */
  nested: boolean;
}

/** A task as an item or a heading gives it. */
export interface TaskWords extends Pick<ChecklistItem, "id" | "title" | "text" | "line" | "section" | "head"> {
  description: string;
  criteria?: string[];
  status: string;
  doneEdits(): TextEdit[];
}

export interface ScannedChecklist {
  items: ChecklistItem[];
  sections: Section[];
  /** The x in the case that the file uses. */
  doneMark: string;
  /** The lines that belong to no item. */
  prose: MarkdownLine[];
  /** The lines of `prose` that only explain a mark. */
  legend: Set<MarkdownLine>;
}

/** Matches the text of a legend, which explains what a mark means. */
const MEANING = /^= |^[-–—:* ]*(not started|to ?do|pending|in progress|done|completed?|blocked|cancell?ed)[.* ]*$/i;

const LABEL = /^\s*(?:[-*+] )?(?:\*\*([^*]{1,60})\*\*[^\w(]*(?:\(.*\))?|([^:]{1,60})):?(?<=[:*)])$/;

/** Whether a line continues the item before it. A wrapped line needs no indentation. */
function continuesItem(item: ChecklistItem, line: MarkdownLine, afterLiteral: boolean, isItem: boolean): boolean {
  const wraps = !isItem && item.body.at(-1)?.text !== "" && /^[\p{L}(`"']/u.test(line.text) && !line.literal;
  const isIndented = indentOf(line.text) > indentOf(item.line.text) + Number(isItem);
  return !line.text || wraps || (line.literal && afterLiteral) || isIndented;
}

/** A section and those around it, the innermost first. */
export const withParentSections = (section?: Section): Section[] =>
  section ? [section, ...withParentSections(section.parent)] : [];

function sectionFrom(line: MarkdownLine, last?: Section): Section {
  const { text: heading = "", level = 0 } = line.heading ?? {};
  for (const open of withParentSections(last)) if ((open.line.heading?.level ?? 0) >= level) open.end = line.number - 1;
  const parent = withParentSections(last).find(({ end }) => end === undefined);
  return { heading, line, isTitle: !last && level === 1, parent, prose: [] };
}

function headOf(id: string | undefined, last: ChecklistItem | undefined): ChecklistItem | undefined {
  let head = id ? last : undefined;
  while (head && !(head.id && id?.startsWith(`${head.id}.`))) head = head.head;
  return head;
}

/** In Kiro, [-] is work in progress. */
function statusOfBox({ mark, optional }: Checkbox, above: string | undefined, inKiro: boolean): string {
  const own = inKiro && ["-", "~"].includes(mark) ? "in-progress" : statusWordOf(mark);
  if (own === "done" || own === "cancelled") return own;
  return optional ? "cancelled" : above === "done" || above === "cancelled" ? above : own;
}

/** What is nested under an item is its body, except for its numbered parts and optional items. */
export function scanItems({ path }: Source, lines: MarkdownLine[]): ScannedChecklist {
  const scan: ScannedChecklist = { items: [], sections: [], doneMark: "x", prose: [], legend: new Set() };
  const inKiro = /(^|[\\/])\.kiro[\\/]/.test(path);
  let around: ChecklistItem[] = [];
  let label: string | undefined;
  for (const [index, line] of lines.entries()) {
    const [box, section, afterLiteral] = [boxOn(line), scan.sections.at(-1), lines[index - 1]?.literal === true];
    around = around.slice(0, around.findLastIndex((item) => continuesItem(item, line, afterLiteral, !!box)) + 1);
    const owner = around.at(-1);
    const isLegend = box && (isLabel(box) || MEANING.test(box.text));
    const name = box && !isLegend ? splitId(box.text) : undefined;
    const head = headOf(name?.id, owner ?? scan.items.at(-1));
    if (box && name && (!owner || head === owner || box.optional)) {
      const status = statusOfBox(box, owner && head?.status, inKiro);
      const item = { ...box, ...name, status, line, section, label, body: [], head, parts: [], nested: !!owner };
      head?.parts.push(item);
      scan.items.push(item);
      around.push(item);
    } else if (owner) owner.body.push(line);
    else {
      if (line.heading) scan.sections.push(sectionFrom(line, section));
      else if (!/^-{3,}$/.test(line.text)) section?.prose.push(line);
      if (line.text && !line.literal) label = line.heading ? undefined : LABEL.exec(line.text)?.slice(1).join("");
      scan.prose.push(line);
      if (isLegend) scan.legend.add(line);
    }
  }
  const doneMark = scan.items.find(({ mark }) => /^x$/i.test(mark))?.mark ?? scan.doneMark;
  return { ...scan, doneMark, items: withoutSteps(scan.items) };
}

/** Whether an item only groups its parts. Kiro also numbers a task's tests as parts, but that task has its own work. */
export function isItemGroup({ parts, body }: ChecklistItem): boolean {
  const hasSteps = body.some(({ text }) => text && !/^\W*_?Requirements?:/i.test(text));
  return parts.some(({ optional, title }) => !optional && !(hasSteps && /\btests?\b/i.test(title)));
}

/** Moves the parts that are nested in a task, rather than in a group, into that task's body. */
function withoutSteps(items: ChecklistItem[]): ChecklistItem[] {
  const groups = new Set(items.filter(isItemGroup));
  const ownerOf = ({ head, nested, optional }: ChecklistItem): ChecklistItem | undefined =>
    head && nested && !optional ? (ownerOf(head) ?? (groups.has(head) ? undefined : head)) : undefined;
  for (const item of items) for (const line of [item.line, ...item.body]) ownerOf(item)?.body.push(line);
  for (const item of items) {
    item.body.sort((a, b) => a.offset - b.offset);
    item.parts = item.parts.filter((part) => !ownerOf(part));
  }
  return items.filter((item) => !ownerOf(item));
}
