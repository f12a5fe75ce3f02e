// Plans in which a heading such as "Task 1: …" is the task, and the boxes under it are its steps.

import { paragraphs } from "../../../support/index.ts";
import type { TextEdit } from "../../file/source.ts";
import { statusOf } from "../../file/status.ts";
import type { Task } from "../../plan.ts";
import { isSurelyWork, roleOf } from "./box-roles.ts";
import { boxOn, editsToCheck, isOpenBox, splitId } from "./checkbox.ts";
import {
  type ChecklistItem,
  type ScannedChecklist,
  type Section,
  type TaskWords,
  withParentSections,
} from "./checklist-items.ts";
import { type MarkdownLine, textOf } from "./lines.ts";

export interface TaskHeading extends TaskName {
  line: MarkdownLine;
  section: Section;
  body: MarkdownLine[];
  steps: ChecklistItem[];
  /** The boxes that represent this task in a list elsewhere on the page. */
  listings: ChecklistItem[];
}

interface TaskName {
  id?: string;
  title: string;
  /** Whether the heading has a word such as "Task", and not only a code such as T001 or US-1. */
  saysTask?: boolean;
  /** What a mark in the heading says. */
  marked?: Task["status"];
}

const WORD = "task|iteration|tarea|tarefa|tâche|aufgabe|задача|任务|任務|タスク|작업";
const NUMBER = String.raw`\d+(?:[.-]\d+)*[a-z]?`;
const ID = String.raw`(?:${WORD})\s*#?((?:\b[a-z]{1,4}-?)?${NUMBER}|\b[a-z](?=[:.] ))|((?:T|TASK|US)-?${NUMBER})`;
const NAME = new RegExp(String.raw`^((?:[^\p{L}]|\[x\])*?)(?:${ID})(?![\w']|\.\d)[\s*\]:：.)–—-]*(.*)`, "iu");
const STATUS = "[Dd]one|[Cc]ompleted?|[Cc]ancell?ed|[Ss]kipped|[Dd]eferred";
/** A status mark counts only at either end of the title. In the middle, it is part of the title. */
const MARK = new RegExp(
  `^(?:\\[[xX]\\]|✅)|(?:[([](${STATUS})[)\\]]|✅? ?\\b(DONE|COMPLETED?)\\W*|✅\\W*(?:${STATUS})?)$`,
);
const STATUS_LINE = /^[-* ]*status[*: ]{2,}[^\w[\n]*(\w+)\b(?!.*[|/])/im;

export function taskNameIn(text: string): TaskName | undefined {
  const [, lead = "", number, code, rest = ""] = NAME.exec(text.slice(0, 1000)) ?? [];
  const id = number ?? code;
  const words = rest.replace(/^\[P\]|\*\*|~~/g, "").trim();
  const mark = MARK.exec(words) ?? /\[x\]|✅/i.exec(lead);
  const marked = mark ? statusOf(mark[1] ?? "done") : lead.includes("~~") ? "cancelled" : undefined;
  return id ? { id, title: words.replace(MARK, "").trim() || `Task ${id}`, saysTask: !!number, marked } : undefined;
}

export function taskHeadingsIn({ sections, items }: ScannedChecklist, lines: MarkdownLine[]): TaskHeading[] {
  // "US1" or a page's title may also be a heading above tasks that have their own ids.
  const overIds = new Set(
    items.flatMap(({ id, section }) => (/^T|\./.test(id ?? "") ? withParentSections(section) : [])),
  );
  // If the steps restart at 1 under each heading, each heading is a task whatever it is called.
  const overSteps = new Set(items.flatMap(({ text, section }) => (/^\W*step 1\b(?!\.\d)/i.test(text) ? section : [])));
  const found = new Map<Section | undefined, TaskHeading>();
  const ownerOf = (inner?: Section): TaskHeading | undefined =>
    found.get(withParentSections(inner).find((one) => found.has(one)));
  let first: Section | undefined;
  for (const section of sections) {
    const { heading, line, parent, end } = section;
    const owner = ownerOf(parent);
    const hasSteps = !owner && overSteps.size > 1 && overSteps.has(section) && !roleOf({ title: "", section });
    const name: TaskName | undefined = taskNameIn(heading) ?? (hasSteps ? splitId(heading) : undefined);
    if (!name || (owner && owner.id === name.id) || (overIds.has(section) && (section.isTitle || !name.saysTask)))
      continue;
    // A task with tasks under it is only their group.
    found.delete(owner?.section);
    // A plan's first task often just follows a section such as Non-goals, with no heading of that level between.
    first ??= section;
    if (first.parent !== parent && /rollback|context/.test(roleOf({ title: "", section: parent }) ?? ""))
      name.marked ??= "cancelled";
    found.set(section, { ...name, line, section, body: lines.slice(line.number, end), steps: [], listings: [] });
  }
  const byId = new Map([...found.values()].map((task) => [task.id ?? "", task]));
  const others = items.filter((item) => !ownerOf(item.section)?.steps.push(item));
  const unlisted = others.filter((item) => !byId.get(taskNameIn(item.text)?.id ?? "none")?.listings.push(item));
  // Headings without a box, beside a list with other tasks or with the steps, are notes on that list.
  const isListWhole = unlisted.some(isSurelyWork) || others.some((item) => isSurelyWork(item) && item.body.some(boxOn));
  return others.length === items.length && isListWhole ? [] : [...found.values()];
}

export function headingWords(task: TaskHeading, { doneMark }: ScannedChecklist): TaskWords {
  const { id, title, line, section, body, steps, listings, marked } = task;
  const roles = steps.map(roleOf);
  const own = steps.filter((step, index) => !step.optional && roles[index] !== "rollback");
  const statuses = (own.length > 0 ? own : listings).map(({ status }) => status);
  const isOpen = statuses.length === 0 || statuses.some((status) => status !== "done" && status !== "cancelled");
  const stated = marked ?? statusOf(STATUS_LINE.exec(textOf(body.slice(0, 8)))?.[1]) ?? "pending";
  const status = stated !== "pending" || isOpen ? stated : statuses.includes("done") ? "done" : "cancelled";
  const doneEdits = (): TextEdit[] => {
    const boxes = [...own, ...listings].flatMap((step) => [step.line, ...step.body]).filter(isOpenBox);
    const edits = boxes.flatMap((step) => editsToCheck(step, doneMark));
    const lead = /^[#\s*-]*\[(?= \])/.exec(line.text)?.[0];
    if (lead) return [...edits, { offset: line.offset + lead.length, length: 1, text: doneMark }];
    if (statuses.length > 0 || status === "done") return edits;
    return [{ offset: line.offset + line.text.length, length: 0, text: " (done)" }];
  };
  const criteria = steps.flatMap(({ text }, index) => (roles[index] === "criterion" ? text : []));
  const description = paragraphs(...listings.map((item) => textOf(item.body)), textOf(body).replace(/\n\n---$/, ""));
  const text = id ? `Task ${id}: ${title}` : title;
  return { id, title, text, line, section: section.parent, description, criteria, status, doneEdits };
}
