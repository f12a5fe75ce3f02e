import { clip, oneLine, paragraphs, plural } from "../../../support/index.ts";
import type { Outline, TaskEntry } from "../../file/interpret.ts";
import { TOO_DEEP } from "../../file/size-limits.ts";
import { DEEPEST_NESTING, type LintMessages, MOST_TASKS, type Source, TOO_MANY_TASKS } from "../../file/source.ts";
import { BACKGROUND } from "../../identity.ts";
import type { NotRun } from "../../plan.ts";
import { statusWordOf } from "./checkbox.ts";
import { hiddenByUnclosedBlock, openUnderTicked, strayLines } from "./checklist-doubts.ts";
import { type ChecklistItem, isItemGroup, type Section, scanItems } from "./checklist-items.ts";
import { firstReleaseEntries } from "./first-release-checklist.ts";
import { hasOnlyCriteria, hasOwnId, readTaskFile } from "./front-matter.ts";
import { dedent, linesOf, type MarkdownLine, textOf, tickOf } from "./lines.ts";
import { specBeside } from "./spec-files.ts";

/** Each of a phase's tasks carries a copy. The plan's description has the whole. */
const LONGEST_BACKGROUND = 2000;
const LONGEST_NAME = 300;
const HOLDS_JSON = /^[ \t]*(?:\{|\[\s*\{)/m;

function statusOf(item: ChecklistItem, inKiro: boolean): string {
  const own = inKiro && ["-", "~"].includes(item.mark) ? "in-progress" : statusWordOf(item.mark);
  if (own === "done") return own;
  if (item.optional) return "cancelled";
  const above = item.nested && item.head && statusOf(item.head, inKiro);
  return own !== "cancelled" && (above === "done" || above === "cancelled") ? above : own;
}

/** Gives the text of the headings and the heads that stand over an item. */
function backgrounds(): (item: ChecklistItem) => string | undefined {
  const known = new Map<Section | ChecklistItem, string>();
  const once = (over: Section | ChecklistItem, text: () => string): string => {
    if (!known.has(over)) known.set(over, clip(text(), LONGEST_BACKGROUND));
    return known.get(over) ?? "";
  };
  const ofSection = (section: Section | undefined): string =>
    // What stands under the file's title is about the whole plan.
    !section || (section.level === 1 && section.isFirst)
      ? ""
      : once(section, () => {
          const prose = dedent(section.prose.filter((line) => !/^-{3,}$/.test(line))).replace(/\n{3,}/g, "\n\n");
          return paragraphs(ofSection(section.parent), section.heading, prose);
        });
  const ofHead = (head: ChecklistItem | undefined): string =>
    head ? once(head, () => paragraphs(ofHead(head.head), head.text, textOf(head.body))) : "";
  return ({ section, head }) => {
    const phase = ofSection(section);
    const text = paragraphs(phase !== section?.heading && phase, ofHead(head));
    const name = section?.heading ?? head?.text ?? "";
    return text ? `${clip(name, LONGEST_NAME)}${BACKGROUND}${text}` : section?.heading;
  };
}

function entriesOf(source: Source, items: ChecklistItem[], inKiro: boolean): TaskEntry[] {
  const doneMark = items.find(({ mark }) => /^x$/i.test(mark))?.mark ?? "x";
  const groupOf = backgrounds();
  const taken = new Set<string | undefined>([undefined]);
  return items.map((item) => {
    const place = source.at(item.line.offset);
    // Numbers may start again in each section. A task whose number is taken gets an id from its words.
    const name = taken.has(item.id) ? { title: item.text } : { id: item.id, title: item.title };
    taken.add(item.id);
    const values = { ...name, description: textOf(item.body), status: statusOf(item, inKiro) };
    return {
      place,
      group: groupOf(item),
      fields: Object.entries(values).map(([key, value]) => ({ key, value, place })),
      tick: () => (statusWordOf(item.mark) === "done" ? [] : [tickOf(item, doneMark)]),
    };
  });
}

function reasonNotToRun(item: ChecklistItem, inKiro: boolean): NotRun["reason"] | undefined {
  const status = statusOf(item, inKiro);
  if (status === "done") return undefined;
  if (item.optional) return "optional";
  if (status === "cancelled") return status;
  return isItemGroup(item) ? "group" : undefined;
}

function readItems(source: Source, lines: MarkdownLine[], messages: LintMessages): Outline | undefined {
  const scan = scanItems(lines);
  const { items, prose, legend } = scan;
  const excess = items[2 * MOST_TASKS];
  if (excess) messages.fail(source.at(excess.line.offset), TOO_MANY_TASKS);
  const deep = items.find(({ id = "" }) => id.split(".").length > DEEPEST_NESTING);
  if (deep) messages.fail(source.at(deep.line.offset), TOO_DEEP);
  const doubts = [...strayLines(scan), ...items.flatMap(openUnderTicked), ...hiddenByUnclosedBlock(lines)];
  if (items.length === 0) {
    const [first] = doubts;
    if (first && /\.(md|markdown)$/i.test(source.path)) messages.fail(source.at(first.line.offset), first.text);
    return undefined;
  }
  for (const { line, text } of doubts.sort((a, b) => a.line.offset - b.line.offset))
    messages.warn(source.at(line.offset), text);

  const inKiro = /(^|[\\/])\.kiro[\\/]/.test(source.path);
  const aside = ({ number }: MarkdownLine, text: string, reason: NotRun["reason"]): NotRun => ({
    line: number,
    text,
    reason,
  });
  const notRunLines = items.flatMap((item) => {
    const reason = reasonNotToRun(item, inKiro);
    return reason ? aside(item.line, item.text, reason) : [];
  });
  const optional = notRunLines.filter(({ reason }) => reason === "optional").map(({ text }) => text.split(" ", 1)[0]);
  if (optional.length > 0)
    messages.warn(
      undefined,
      `${plural(optional.length, "optional task")} will not run: ${oneLine(optional.join(", "), 200)}. To run one, remove the * after its brackets`,
    );
  const tasks = items.filter((item) => !isItemGroup(item));
  const description = paragraphs(textOf(prose), specBeside(source.path));
  return {
    fields: [{ key: "description", value: description, place: source.at(0) }],
    entries: entriesOf(source, tasks, inKiro),
    ticksApart: true,
    notRunLines: [...notRunLines, ...[...legend].map((line) => aside(line, line.text.trim(), "legend"))].sort(
      (a, b) => (a.line ?? 0) - (b.line ?? 0),
    ),
  };
}

/** A Markdown checklist, or one task with front matter. Undefined when it is neither. */
export function readChecklist(source: Source, messages: LintMessages): Outline | undefined {
  const lines = linesOf(source.text);
  const former = firstReleaseEntries(source, lines);
  // A page may hold its tasks as fenced JSON. Only a well-formed item, or a task's own id, takes their place.
  const holdsJson = former.length === 0 && HOLDS_JSON.test(source.text);
  if (hasOwnId(lines) || (!holdsJson && hasOnlyCriteria(lines)))
    return {
      fields: [],
      entries: readTaskFile(source, messages),
      former: former.map((entry) => ({ ...entry, covers: [0, 1] })),
    };
  const outline = holdsJson ? undefined : readItems(source, lines, messages);
  return outline && { ...outline, former };
}
