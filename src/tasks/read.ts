import { lstatSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { UserError } from "../support/index.ts";
import { orderWaves, refuseTooManyDependencies } from "./dependencies.ts";
import { cancelEdits } from "./file/cancel-edits.ts";
import { DoneMarks } from "./file/done-marks.ts";
import { valueAsText } from "./file/fields.ts";
import { interpretHeader, interpretTask, type Outline, type TaskEntry } from "./file/interpret.ts";
import { lint } from "./file/lint.ts";
import { markdownSizeCheck } from "./file/size-limits.ts";
import { LARGEST_TASK_FILE, LintMessages, MOST_TASKS, Source, type TextEdit, TOO_MANY_TASKS } from "./file/source.ts";
import { type PostponedTasks, postponedAmong, postponedWarning } from "./file/status.ts";
import { readMarkdown } from "./formats/markdown/checklist.ts";
import { readFolder } from "./formats/markdown/folder.ts";
import { readJson } from "./formats/structured/json.ts";
import { isJsonLines, readJsonLines } from "./formats/structured/json-lines.ts";
import { opensObjectOrList, startsLikeJson } from "./formats/structured/json-tree.ts";
import { readYaml } from "./formats/structured/yaml.ts";
import { assignIds, resolveDependencies, wordingDigest, wordingMark } from "./identity.ts";
import { hasEarlierReading, keptOutline, type SessionTasks, withKeptMarks } from "./kept-reading.ts";
import type { Plan, Task } from "./plan.ts";

export interface PlanReading extends Pick<Outline, "notRunLines" | "isKept" | "hasPlaceForChecks" | "unsure"> {
  plan: Plan;
  warnings: string[];
  postponed?: PostponedTasks;
}

/** What the command line adds to a reading. */
export interface ReadingFlags {
  sections?: string[];
  serve?: string;
}

type ReadEntry = TaskEntry & { task: Task };

function mayBeMarkdown({ path, text }: Source): boolean {
  if (/\.(md|markdown|ya?ml)$/i.test(path)) return !/\.ya?ml$/i.test(path);
  return !startsLikeJson(text) || (!opensObjectOrList(text) && /^(```|~~~)/m.test(text));
}

function outlineOf(
  origin: string | Source,
  messages: LintMessages,
  tag?: string,
  past?: SessionTasks,
  sections = past?.start.sections,
): Outline {
  if (typeof origin === "string" && statSync(origin, { throwIfNoEntry: false })?.isDirectory())
    return readFolder(origin, messages);
  const source = typeof origin === "string" ? Source.read(origin) : origin;
  if (/\.(ya?ml|jsonl|ndjson)$/i.test(source.path) && /^\s*```/.test(source.text))
    messages.fail(source.at(0), "this file has a Markdown fence around it.", "remove the lines with ```");
  if (/\.ya?ml$/i.test(source.path)) return readYaml(source, messages, tag);
  if (isJsonLines(source)) return readJsonLines(source, messages, tag);
  if (!mayBeMarkdown(source)) return readJson(source, { start: 0, content: source.text }, messages, tag);
  markdownSizeCheck(messages)(source);
  const kept = past && hasEarlierReading(past) ? keptOutline(source, past, messages) : undefined;
  return kept ?? readMarkdown(source, messages, { tag, sections, isReadingVersion3: past?.start.reading === 3 });
}

function tasksOf({ entries, fields }: Outline, messages: LintMessages, served?: string): ReadEntry[] {
  const excess = entries[MOST_TASKS];
  if (excess) messages.fail(excess.place, TOO_MANY_TASKS);
  const { serve = served } = interpretHeader(fields, new LintMessages());
  const read = entries.map((entry) => ({ ...entry, task: interpretTask(entry, messages, serve) }));
  assignIds(read.map(({ task }) => task));
  return read;
}

/** Reads and lints a task file of any supported shape. Throws all its errors at once. */
export function readPlan(
  origin: string | Source,
  tag?: string,
  past?: SessionTasks,
  { sections, serve }: ReadingFlags = {},
): PlanReading {
  const messages = new LintMessages();
  const outline = outlineOf(origin, messages, tag, past, sections);
  const { notRunLines, isKept, hasPlaceForChecks, unsure } = outline;
  if (sections && !notRunLines)
    throw new UserError(
      "--section is for a Markdown plan with checkboxes or task headings.",
      "leave it out, or choose tasks with `--only ID`",
    );
  const header = interpretHeader(outline.fields, messages);
  const entries = tasksOf(outline, messages, serve);
  const tasks = entries.map(({ task }) => task);
  refuseTooManyDependencies(entries, messages);
  resolveDependencies(tasks);
  orderWaves(entries, messages);
  const postponed = postponedAmong(entries);
  if (postponed.size > 0) messages.warn(undefined, postponedWarning(postponed));
  lint(entries, messages, !notRunLines && !isKept);
  messages.throwIfAny();
  const plan = { ...header, serve: serve ?? header.serve, tasks };
  return { plan, warnings: messages.warnings, notRunLines, postponed, isKept, hasPlaceForChecks, unsure };
}

/** The wording marks of tasks whose boxes a session from an earlier release finished but could not check. */
export function finishedInEarlierReading(path: string, past: SessionTasks): string[] {
  const source = hasEarlierReading(past) && statSync(path).isFile() ? Source.read(path) : undefined;
  const marked = source && mayBeMarkdown(source) ? withKeptMarks(source, past) : undefined;
  if (!marked) return [];
  const after = readPlan(marked).plan.tasks;
  return readPlan(path)
    .plan.tasks.filter(({ status }, index) => status === "pending" && after[index]?.status === "done")
    .map((task) => wordingMark(task.id, wordingDigest(task)));
}

/** A run marks tasks done in one file many times, and parsing a long file costs more than the rest of a commit. */
let cached: { kind: string; marks: DoneMarks } | undefined;

function cachedMarksFor(path: string, kind: string, id: string): DoneMarks | undefined {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  const mayFit = cached?.kind === kind && stats?.isFile() && stats.size <= LARGEST_TASK_FILE;
  return mayFit && cached?.marks.fits(readFileSync(path), id) ? cached.marks : undefined;
}

function editsById(outline: Outline, messages: LintMessages): Map<string, TextEdit[]> {
  const written = outline.entries.map(({ fields }) => valueAsText(fields.find(({ key }) => key === "id")?.value ?? ""));
  const ids = written.every(Boolean) ? written : tasksOf(outline, messages).map(({ task }) => task.id);
  // Reversed, so that the first of two tasks with one id is the one that counts.
  return new Map(outline.entries.map((entry, index) => [ids[index] ?? "", entry.doneEdits()] as const).reverse());
}

/** Marks a task done on disk. Returns false if `marks` lacks the task. */
function writeDoneMark(marks: DoneMarks | undefined, path: string, id: string): boolean {
  const bytes = marks?.markDone(path, id);
  if (bytes) writeFileSync(path, bytes);
  return bytes !== undefined;
}

/** Sets a task's done flag and changes no other byte. Returns the file that changed; none does if it lacks the task. */
export function markDone(path: string, id: string, session?: SessionTasks): string | undefined {
  const tag = session?.start.tag;
  const messages = new LintMessages();
  const kind = JSON.stringify([basename(path), tag, session?.start.reading, session?.start.sections]);
  try {
    if (writeDoneMark(cachedMarksFor(path, kind, id), path, id)) return path;
    const outline = outlineOf(path, messages, tag, session);
    if (outline.hasIndependentEdits && lstatSync(path).isFile()) {
      const marks = new DoneMarks(readFileSync(path), editsById(outline, messages));
      cached = { kind, marks };
      if (writeDoneMark(marks, path, id)) return path;
    }
    const byOwnId = outline.entries.find(({ fields }) => fields.some(({ key, value }) => key === "id" && value === id));
    // Finding a derived id, or one under another key, requires interpreting every task.
    const entry = byOwnId ?? tasksOf(outline, messages).find(({ task }) => task.id === id);
    const source = entry?.place.source;
    if (!entry || !source || !lstatSync(source.path).isFile()) return undefined;
    writeFileSync(source.path, source.edited(entry.doneEdits()));
    return source.path;
  } catch (error) {
    // The branch's copy may be an older one that was never valid.
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** Marks an open task as cancelled, in its file's own spelling. Returns whether the file now says so, or lacks it. */
export function cancel(path: string, id: string, session?: SessionTasks): boolean {
  const find = (): ReadEntry | undefined => {
    const messages = new LintMessages();
    return tasksOf(outlineOf(path, messages, session?.start.tag, session), messages).find(({ task }) => task.id === id);
  };
  const entry = find();
  if (!entry || entry.task.status === "cancelled") return true;
  const { source } = entry.place;
  if (!lstatSync(source.path).isFile()) return false;
  const original = readFileSync(source.path);
  for (const edits of cancelEdits(source, entry.doneEdits())) {
    writeFileSync(source.path, source.edited(edits));
    try {
      if (find()?.task.status === "cancelled") return true;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
  writeFileSync(source.path, original);
  return false;
}
