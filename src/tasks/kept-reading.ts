// A session from an earlier release keeps its tasks. Each was a checkbox, which is found again by its id or text.

import type { Field } from "./file/fields.ts";
import { interpretTask, type Outline, type TaskEntry } from "./file/interpret.ts";
import { LintMessages, Source } from "./file/source.ts";
import { roleOf } from "./formats/markdown/box-roles.ts";
import { descriptionOf, entriesOf, itemWords } from "./formats/markdown/checklist.ts";
import {
  type ChecklistItem,
  isItemGroup,
  type ScannedChecklist,
  scanItems,
} from "./formats/markdown/checklist-items.ts";
import { jsonTasksIn } from "./formats/markdown/fenced-json.ts";
import { readByFrontMatter } from "./formats/markdown/front-matter.ts";
import { linesOf, type MarkdownLine, textOf } from "./formats/markdown/lines.ts";
import { readJson } from "./formats/structured/json.ts";
import { assignIds, DERIVED_ID } from "./identity.ts";
import type { Plan, Task } from "./plan.ts";

/** The version of the task reader, stored in each session. Raise it when a valid file would give other tasks or ids. */
export const TASK_READING = 4;

interface KnownTask {
  id: string;
  title: string;
  status?: string;
  /** The digest of the task's wording, present once the session has started the task. */
  wording?: string;
}

/** What a session knows of its tasks. */
export interface SessionTasks {
  start: { tag?: string; shard?: string; reading?: number; sections?: string[] };
  listed: KnownTask[];
  /** The session's copy of the tasks, which has their descriptions. */
  saved?: Plan;
}

interface Box {
  item: ChecklistItem;
  entry: TaskEntry;
  task: Task;
}

/** Version 3 of the reader is close enough to the current one that `readMarkdown` handles it too. */
export function hasEarlierReading({ start }: SessionTasks): boolean {
  return (start.reading ?? 0) < 3;
}

function boxesOf(source: Source, scan: ScannedChecklist): Box[] {
  const entries = entriesOf(
    source,
    scan.items.map((item) => itemWords(item, scan)),
  );
  const boxes = scan.items.flatMap((item, index) => {
    const entry = entries[index];
    return entry ? { item, entry, task: interpretTask(entry, new LintMessages()) } : [];
  });
  assignIds(boxes.map(({ task }) => task));
  return boxes;
}

/** Pairs boxes with the session's tasks. Boxes with the same text are paired in order. */
function pairUp(boxes: Box[], listed: KnownTask[]): Map<Box, KnownTask> {
  const byId = new Map(listed.map((known) => [known.id, known]));
  const pairs = new Map<Box, KnownTask>();
  for (const box of boxes) {
    const known = byId.get(box.task.id);
    if (known) pairs.set(box, known);
    byId.delete(box.task.id);
  }
  const byTitle = new Map<string, KnownTask[]>();
  for (const known of [...byId.values()].filter(({ id }) => DERIVED_ID.test(id)))
    if (!byTitle.get(known.title)?.push(known)) byTitle.set(known.title, [known]);
  for (const box of boxes.filter((one) => !pairs.has(one))) {
    const known = byTitle.get(box.item.text)?.shift() ?? byTitle.get(box.item.title)?.shift();
    if (known) pairs.set(box, known);
  }
  return pairs;
}

/** The task as the session worded it, unless the user has edited the text since. */
function asKnown({ item, entry, task }: Box, known: KnownTask, saved: Task | undefined, status: string): TaskEntry {
  const squashed = (text: string): string => text.replace(/\[.?\]|\s/g, "");
  const isSameId = task.id === known.id;
  const isUnedited = saved && !isSameId && squashed(saved.description).includes(squashed(textOf(item.body)));
  const { description } = isUnedited ? saved : task;
  const values = { id: known.id, title: isSameId ? task.title : known.title, description, status };
  const fields = Object.entries(values).map(([key, value]) => ({ key, value, place: entry.place }));
  return { ...entry, group: undefined, fields };
}

/** If a session's tasks are not checkboxes, they came from the page's fenced JSON or from the page itself. */
function unboxedOutline(
  source: Source,
  lines: MarkdownLine[],
  past: SessionTasks,
  messages: LintMessages,
): Outline | undefined {
  const page = readByFrontMatter(source, lines, false, messages);
  const isListed = ({ key, value }: Field): boolean =>
    key === "title" && past.listed.some(({ title }) => title === value);
  if (page?.entries[0]?.fields.some(isListed)) return page;
  const json = jsonTasksIn(source, lines, true);
  const containsListed = json && past.listed.some(({ title }) => json.content.includes(JSON.stringify(title)));
  return containsListed ? readJson(source, json, messages, past.start.tag) : undefined;
}

/** Undefined when none of the session's tasks is in this file. Boxes that were added since are tasks too. */
export function keptOutline(source: Source, past: SessionTasks, messages: LintMessages): Outline | undefined {
  const lines = linesOf(source.text);
  const scan = scanItems(source, lines);
  const boxes = boxesOf(source, scan);
  const pairs = pairUp(boxes, past.listed);
  if (pairs.size === 0) return unboxedOutline(source, lines, past, messages);
  const kept = new Set([...pairs.keys()].map(({ item }) => item));
  const isCovered = ({ nested, head }: ChecklistItem): boolean =>
    nested && !!head && (kept.has(head) || isCovered(head));
  const saved = new Map(past.saved?.tasks.map((task) => [task.id, task]));
  const entries = boxes.flatMap((box) => {
    const { item, entry, task } = box;
    const known = pairs.get(box);
    if (!known) return past.start.shard || isCovered(item) || isItemGroup(item) || roleOf(item) ? [] : entry;
    const isOpen = task.status === "pending" && !known.wording;
    if (isOpen && roleOf(item))
      messages.warn(
        entry.place,
        "this box does not look like a task, but the session began with it as one.",
        "to skip it, mark it `[-]`",
      );
    const isOnlyGroup = isOpen && isItemGroup(item) && item.parts.some((part) => kept.has(part));
    return asKnown(box, known, saved.get(known.id), isOnlyGroup ? "cancelled" : task.status);
  });
  return { fields: descriptionOf(source, scan.prose), entries, hasIndependentEdits: true, isKept: true };
}

/** The file with the boxes of all the session's finished tasks checked. Undefined if none of them is open. */
export function withKeptMarks(source: Source, { listed }: SessionTasks): Source | undefined {
  const pairs = [...pairUp(boxesOf(source, scanItems(source, linesOf(source.text))), listed)];
  const edits = pairs.flatMap(([{ entry }, { status }]) => (status === "done" ? entry.doneEdits() : []));
  return edits.length > 0 ? new Source(source.path, source.edited(edits)) : undefined;
}
