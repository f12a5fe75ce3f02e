import { type Checkbox, checkboxIn, isLabel, splitId } from "./checkbox.ts";
import { headingOf, indentOf, type MarkdownLine } from "./lines.ts";

export interface Section {
  heading: string;
  level: number;
  isFirst: boolean;
  parent?: Section;
  prose: string[];
}

export interface ChecklistItem extends Checkbox {
  line: MarkdownLine;
  id?: string;
  title: string;
  section?: Section;
  body: MarkdownLine[];
  /** The item whose number this one's continues, as 2.1 does 2. */
  head?: ChecklistItem;
  parts: ChecklistItem[];
  /** Whether it is indented under its head. */
  nested: boolean;
}

export interface ScannedChecklist {
  items: ChecklistItem[];
  /** The lines that belong to no item. */
  prose: MarkdownLine[];
  /** Those of them that only explain a mark. */
  legend: Set<MarkdownLine>;
}

/** A legend says what a mark stands for. */
const MEANING = /^= |^[-–—:* ]*(not started|to ?do|pending|in progress|done|completed?|blocked|cancell?ed)[.* ]*$/i;

/** Whether a line goes on with the item before it. A wrapped line needs no indentation. */
export function continuesItem(
  item: { line: MarkdownLine; body: MarkdownLine[] },
  line: MarkdownLine,
  previous: MarkdownLine | undefined,
  isItem: boolean,
): boolean {
  const wraps = !isItem && item.body.at(-1)?.text !== "" && /^[\p{L}(`"']/u.test(line.text) && !line.literal;
  const continuesBlock = line.literal && previous?.literal === true;
  return !line.text || wraps || continuesBlock || indentOf(line.text) > indentOf(item.line.text) + Number(isItem);
}

function sectionAfter(section: Section | undefined, line: MarkdownLine): Section | undefined {
  const heading = headingOf(line);
  if (heading === undefined) {
    section?.prose.push(line.text);
    return section;
  }
  const level = line.text.search(/[^#]/);
  let parent = section;
  while (parent && parent.level >= level) parent = parent.parent;
  return { heading, level, isFirst: !section, parent, prose: [] };
}

function headOf(id: string | undefined, last: ChecklistItem | undefined): ChecklistItem | undefined {
  let head = id ? last : undefined;
  while (head && !(head.id && id?.startsWith(`${head.id}.`))) head = head.head;
  return head;
}

/** What is nested under an item is its body, except for its numbered parts and optional items. */
export function scanItems(lines: MarkdownLine[]): ScannedChecklist {
  const scan: ScannedChecklist = { items: [], prose: [], legend: new Set() };
  let around: ChecklistItem[] = [];
  let section: Section | undefined;
  for (const [index, line] of lines.entries()) {
    const box = line.literal ? undefined : checkboxIn(line.text);
    around = around.slice(0, around.findLastIndex((item) => continuesItem(item, line, lines[index - 1], !!box)) + 1);
    const owner = around.at(-1);
    const isLegend = box && (isLabel(box) || MEANING.test(box.text));
    const name = box && !isLegend ? splitId(box.text) : undefined;
    const head = headOf(name?.id, owner ?? scan.items.at(-1));
    if (box && name && (!owner || head === owner || box.optional)) {
      const item = { ...box, ...name, line, section, body: [], head, parts: [], nested: owner !== undefined };
      head?.parts.push(item);
      scan.items.push(item);
      around.push(item);
    } else if (owner) owner.body.push(line);
    else {
      section = sectionAfter(section, line);
      scan.prose.push(line);
      if (isLegend) scan.legend.add(line);
    }
  }
  return { ...scan, items: withoutSteps(scan.items) };
}

/** Kiro also numbers a task's tests as its parts. Such a head has work of its own, which no part would do. */
export function isItemGroup({ parts, body }: ChecklistItem): boolean {
  const hasSteps = body.some(({ text }) => text && !/^\W*_?Requirements?:/i.test(text));
  return parts.some(({ optional, title }) => !optional && !(hasSteps && /\btests?\b/i.test(title)));
}

/** The parts that are nested in a task, and not in a group, go back into its body. */
function withoutSteps(items: ChecklistItem[]): ChecklistItem[] {
  const groups = new Set(items.filter(isItemGroup));
  const owners = new Map<ChecklistItem, ChecklistItem>();
  for (const item of items) {
    const { head } = item;
    if (!head || !item.nested || item.optional) continue;
    const owner = owners.get(head) ?? (groups.has(head) ? undefined : head);
    if (!owner) continue;
    owners.set(item, owner);
    for (const line of [item.line, ...item.body]) owner.body.push(line);
  }
  for (const owner of new Set(owners.values())) {
    owner.body.sort((a, b) => a.offset - b.offset);
    owner.parts = owner.parts.filter((part) => !owners.has(part));
  }
  return items.filter((item) => !owners.has(item));
}
