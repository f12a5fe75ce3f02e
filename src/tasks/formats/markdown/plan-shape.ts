// Which of a plan's boxes are the work, by the plan's shape or by the user's choice. Neither depends on its language.

import { oneLine, plural, shellWord, withHint } from "../../../support/index.ts";
import type { NotRun, UnsureSection } from "../../plan.ts";
import { isSurelyWork, meaningOver, roleOf } from "./box-roles.ts";
import { type ChecklistItem, type Section, withParentSections } from "./checklist-items.ts";
import { taskNameIn } from "./task-headings.ts";

/** Why a box is not run. Undefined for work. */
export type Aside = (item: ChecklistItem) => NotRun["reason"] | undefined;

export const STAGE = /^\W*(phase|step|stage|milestone|part|fix|change)\s+(\d|[a-z]\b)/i;

const plainHeading = (text: string): string =>
  (
    text
      .normalize("NFC")
      .toLowerCase()
      .match(/[\p{L}\p{M}\p{N}]+[#+]*/gu) ?? [text.trim()]
  ).join(" ");

/** The sections that have this heading. Case, emphasis and emoji do not matter, but "C#" is not "C++". */
export function sectionsNamed(sections: Section[], name: string): Section[] {
  return sections.filter(({ heading }) => plainHeading(heading) === plainHeading(name));
}

/** A chosen section's own boxes are work whatever it is called. Those of a list within it may still be criteria. */
export function asideUnlessIn(chosen: Section[]): Aside {
  return (item) => {
    const sections = withParentSections(item.section);
    const depth = sections.findIndex((section) => chosen.includes(section));
    if (depth < 0) return "outside";
    const section = sections
      .slice(0, depth)
      .reduceRight<Section | undefined>((parent, one) => ({ ...one, parent }), undefined);
    return roleOf({ ...item, section });
  };
}

/** Whether an item is second or later in an ordered list. A lone "1." does not count as numbering. */
const isSecondOrLater = ({ lead }: ChecklistItem): boolean => Number.parseInt(lead, 10) > 1;

/** Numbering that is no id: "1、", "1.1" with no space before a Chinese word, or digits of another script. */
const OTHER_NUMBERING = /^(\p{Nd}+[、．）]|\d+(\.\d+)+\p{Script=Han}|(?!\d)\p{Nd}+[.)])/u;
/** The ids that specifications give to success criteria and requirements. */
const CRITERION_ID = /^(SC|AC|N?FR)-?\d/;

/** Numbered steps that only verify the work do not count as numbered work. */
function isNumberedWork(item: ChecklistItem): boolean {
  const isNumbered = Boolean(
    item.id || isSecondOrLater(item) || taskNameIn(item.text) || OTHER_NUMBERING.test(item.text),
  );
  return isNumbered && !roleOf(item) && (meaningOver(item) ?? "work") === "work";
}

/** Among plain boxes, one ticket key or one number, such as BUG-12 or 99.9, does not count as numbering. */
function numberedWorkIn(items: ChecklistItem[]): ChecklistItem[] {
  const numbered = items.filter(isNumberedWork);
  const [{ id = "", text = "" } = {}] = numbered;
  return numbered.length === 1 && /^(?!1(\.1)*$)./.test(id) && !taskNameIn(text) ? [] : numbered;
}

/** In a plan with numbered work or task headings, a box runs only if it is numbered or is in a numbered list. */
export function asideByShape(items: ChecklistItem[], hasTaskHeadings: boolean): Aside {
  const listOf = ({ section, label }: ChecklistItem): string => `${section?.line.number} ${label}`;
  const numbered = new Set(hasTaskHeadings ? [] : numberedWorkIn(items).map(listOf));
  const hasSureWork = hasTaskHeadings || numbered.size > 0;
  const hasTaskIds = items.some(({ id = "" }) => /^T-?\d/.test(id));
  return (item) => {
    if (hasTaskIds && CRITERION_ID.test(item.id ?? "") && meaningOver(item) !== "work") return "criterion";
    return roleOf(item) ?? (hasSureWork && !isSurelyWork(item) && !numbered.has(listOf(item)) ? "outside" : undefined);
  };
}

/** The sections of a plan that has only unnumbered boxes, under several headings of which Tilth knows none. */
export function unsureSections(items: ChecklistItem[]): UnsureSection[] | undefined {
  const isKnown = (item: ChecklistItem): boolean =>
    meaningOver(item) !== undefined || withParentSections(item.section).some(({ heading }) => STAGE.test(heading));
  if (numberedWorkIn(items).length > 0 || items.some(isKnown)) return undefined;
  const open = new Map<string, string[]>();
  for (const { section, status, text } of items) {
    if (!section || section.isTitle) continue;
    const boxes = open.get(section.heading) ?? [];
    open.set(section.heading, boxes);
    if (status !== "done" && status !== "cancelled") boxes.push(text);
  }
  const sections = [...open].flatMap(([heading, boxes]) => (boxes.length > 0 ? { heading, boxes } : []));
  return open.size > 1 && sections.length > 0 ? sections : undefined;
}

export function unsureWarning(sections: UnsureSection[]): string {
  const lines = sections
    .slice(0, 30)
    .map(
      ({ heading, boxes }) =>
        `  --section ${shellWord(oneLine(heading, 200))}  (${plural(boxes.length, "task")}, from "${oneLine(boxes[0] ?? "", 50)}")`,
    );
  return withHint(
    "Tilth cannot tell which sections are the work, so the boxes in all of them are tasks.",
    `if some only contain criteria, risks or notes, name the others:\n${lines.join("\n")}`,
  );
}
