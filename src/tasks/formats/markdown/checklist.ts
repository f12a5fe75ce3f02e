import { clip, listOfNames, oneLine, paragraphs } from "../../../support/index.ts";
import type { Field } from "../../file/fields.ts";
import type { Outline, TaskEntry } from "../../file/interpret.ts";
import { TOO_DEEP } from "../../file/size-limits.ts";
import { DEEPEST_NESTING, type LintMessages, MOST_TASKS, type Source, TOO_MANY_TASKS } from "../../file/source.ts";
import { BACKGROUND } from "../../identity.ts";
import type { NotRun } from "../../plan.ts";
import { readJson } from "../structured/json.ts";
import { roleOf } from "./box-roles.ts";
import { editsToCheck } from "./checkbox.ts";
import {
  type ChecklistItem,
  isItemGroup,
  type ScannedChecklist,
  type Section,
  scanItems,
  type TaskWords,
  withParentSections,
} from "./checklist-items.ts";
import { warnOfSkippedWork } from "./checklist-warnings.ts";
import { jsonTasksIn } from "./fenced-json.ts";
import { readByFrontMatter } from "./front-matter.ts";
import { joinTestFirst } from "./join-test-first.ts";
import { linesOf, type MarkdownLine, textOf } from "./lines.ts";
import { asideByShape, asideUnlessIn, sectionsNamed, unsureSections, unsureWarning } from "./plan-shape.ts";
import { specBeside } from "./spec-files.ts";
import { headingWords, taskHeadingsIn } from "./task-headings.ts";

/** Each of a phase's tasks carries a copy. The plan's description has the whole. */
const LONGEST_BACKGROUND = 2000;
const LONGEST_NAME = 300;

export function itemWords(item: ChecklistItem, { doneMark }: ScannedChecklist): TaskWords {
  return { ...item, description: textOf(item.body), doneEdits: () => editsToCheck(item.line, doneMark) };
}

/** Gives each task the text of the headings and parent items above it. */
export function entriesOf(source: Source, tasks: TaskWords[]): TaskEntry[] {
  const known = new Map<Section | ChecklistItem, string>();
  const backgroundOf = (over?: Section | ChecklistItem): string => {
    // Text directly under the file's title is about the whole plan.
    if (!over || ("prose" in over && over.isTitle)) return "";
    const text = (): string =>
      "prose" in over
        ? paragraphs(backgroundOf(over.parent), over.heading, textOf(over.prose).replace(/\n{3,}/g, "\n\n"))
        : paragraphs(backgroundOf(over.head), over.text, textOf(over.body));
    if (!known.has(over)) known.set(over, clip(text(), LONGEST_BACKGROUND));
    return known.get(over) ?? "";
  };
  const taken = new Set<string | undefined>([undefined]);
  return tasks.map(({ id, title, text, line, section, head, description, criteria, status, doneEdits }) => {
    const place = source.at(line.offset);
    // Numbers may start again in each section. A task whose number is taken gets an id from its words.
    const values = { ...(taken.has(id) ? { title: text } : { id, title }), description, criteria, status };
    taken.add(id);
    const phase = backgroundOf(section);
    const shared = paragraphs(phase !== section?.heading && phase, backgroundOf(head));
    const name = clip(section?.heading ?? head?.text ?? "", LONGEST_NAME);
    const fields = Object.entries(values).map(([key, value]) => ({ key, value, place }));
    return { place, group: shared ? `${name}${BACKGROUND}${shared}` : section?.heading, fields, doneEdits };
  });
}

/** The lines that belong to no task describe the plan. */
export function descriptionOf(source: Source, lines: MarkdownLine[]): Field[] {
  return [{ key: "description", value: paragraphs(textOf(lines), specBeside(source.path)), place: source.at(0) }];
}

function whyNotRun(item: ChecklistItem): NotRun["reason"] | undefined {
  if (item.optional) return "optional";
  return item.status === "cancelled" ? item.status : isItemGroup(item) ? "group" : undefined;
}

interface MarkdownReading {
  tag?: string;
  /** The headings of the sections that are the work. */
  sections?: string[];
  /** For sessions with TASK_READING 3, which joined no tasks and also ran unnumbered boxes beside numbered ones. */
  isReadingVersion3?: boolean;
}

function chosenSections(
  source: Source,
  { sections }: ScannedChecklist,
  names: string[],
  messages: LintMessages,
): Section[] {
  const chosen = names.flatMap((name) => sectionsNamed(sections, name));
  const headings = listOfNames(sections.map(({ heading }) => `"${heading}"`));
  for (const name of names.filter((one) => sectionsNamed(sections, one).length === 0))
    messages.fail(
      source.at(0),
      `there is no heading "${oneLine(name, 200)}" for --section.`,
      `if it was renamed during a session, rename it back; for a new run, ${headings ? `choose one of ${headings}` : "leave out `--section`"}`,
    );
  return chosen;
}

/** Reads a Markdown plan, a page that contains its tasks as JSON, or one task with front matter. */
export function readMarkdown(
  source: Source,
  messages: LintMessages,
  { tag, sections, isReadingVersion3 }: MarkdownReading,
): Outline {
  const lines = linesOf(source.text);
  const [scan, json] = [scanItems(source, lines), jsonTasksIn(source, lines, /\.json\w?$/i.test(source.path))];
  const deep = scan.items.find(({ id = "" }) => id.split(".").length > DEEPEST_NESTING);
  if (deep) messages.fail(source.at(deep.line.offset), TOO_DEEP);
  const chosen = sections && chosenSections(source, scan, sections, messages);
  const headings = taskHeadingsIn(scan, lines).filter(
    ({ section }) => !chosen || withParentSections(section).some((one) => chosen.includes(one)),
  );
  const hasWork = !!json || headings.length > 0 || scan.items.some((item) => roleOf(item) !== "criterion");
  const other = readByFrontMatter(source, lines, hasWork, messages) ?? (json && readJson(source, json, messages, tag));
  if (other) return other;

  const steps = new Set(headings.flatMap((task) => [...task.steps, ...task.listings]));
  const others = scan.items.filter((item) => !steps.has(item));
  const excess = others[2 * MOST_TASKS];
  if (excess) messages.fail(source.at(excess.line.offset), TOO_MANY_TASKS);
  const asideAs = chosen ? asideUnlessIn(chosen) : asideByShape(isReadingVersion3 ? [] : others, headings.length > 0);
  const unsure = chosen || isReadingVersion3 || headings.length > 0 ? undefined : unsureSections(others);
  if (unsure) messages.warn(undefined, unsureWarning(unsure));
  const work = others.filter((item) => !asideAs(item));
  const headed = headings.map((task) => headingWords(task, scan));
  const boxed = work.filter((item) => !isItemGroup(item)).map((item) => itemWords(item, scan));
  const tasks = [...headed, ...boxed].sort((a, b) => a.line.offset - b.line.offset);

  const notRunLines: NotRun[] = [];
  const note = ({ number }: MarkdownLine, text: string, reason?: NotRun["reason"]): unknown =>
    reason && notRunLines.push({ line: number, text, reason });
  for (const item of others) if (item.status !== "done") note(item.line, item.text, asideAs(item) ?? whyNotRun(item));
  for (const { line, text, status } of headed) if (status === "cancelled") note(line, text, status);
  for (const line of scan.legend) note(line, line.text.trim(), "legend");
  notRunLines.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));

  const taken = new Set([...headings, ...work].flatMap(({ line, body }) => [line, ...body]));
  const prose = scan.prose.filter((line) => !taken.has(line));
  warnOfSkippedWork(
    source,
    { ...scan, prose, lines, headings, headed, work, notRunLines, isChosen: !!chosen },
    messages,
  );
  const rest = lines.filter((line) => !taken.has(line));
  const entries = entriesOf(source, isReadingVersion3 ? tasks : joinTestFirst(source, tasks, messages));
  return { fields: descriptionOf(source, rest), entries, hasIndependentEdits: true, notRunLines, unsure };
}
