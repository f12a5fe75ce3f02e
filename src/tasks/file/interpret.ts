import { posix } from "node:path";
import * as z from "zod";
import { clip, isRecord, oneLine, paragraphs } from "../../support/index.ts";
import { pagePathSchema } from "../page-path.ts";
import type { NotRun, Plan, Requires, Task, UnsureSection } from "../plan.ts";
import {
  closestTo,
  type Field,
  Fields,
  isBlank,
  scalarSchema,
  scalarsSchema,
  stringsSchema,
  valueAsText,
} from "./fields.ts";
import type { LintMessages, SourcePosition, TextEdit } from "./source.ts";
import { PRIORITY_WORDS, plainKey } from "./spellings.ts";
import { readStatus } from "./status.ts";

/** A task as any format gives it. */
export interface TaskEntry {
  place: SourcePosition;
  fields: Field[];
  /** The phase, milestone or heading that the task is under. */
  group?: string;
  /** That group's status, if it is done or cancelled. */
  groupStatus?: Task["status"];
  /** Why the task counts as cancelled, if none of its own flags says so. */
  cancelledBecause?: string;
  /** The id of a subtask's parent task. */
  parentOf?(subtaskId: string): string | undefined;
  /** The edits that mark the task done. */
  doneEdits(): TextEdit[];
}

/** A task file as any format gives it. */
export interface Outline {
  fields: Field[];
  entries: TaskEntry[];
  notRunLines?: NotRun[];
  /** Whether these are the tasks that a session began with, in which case they are already limited to its shard. */
  isKept?: boolean;
  /** Whether marking one task done never affects another's edits, so that all can be worked out at once. */
  hasIndependentEdits?: boolean;
  /** Whether the file is JSON or YAML, where having no checks is the author's choice. */
  hasPlaceForChecks?: boolean;
  /** Set when Tilth cannot tell which of these sections are the work. */
  unsure?: UnsureSection[];
}

const TITLE_LENGTH = 72;
/** Limits a group's text, since each of its tasks gets a copy. */
const GROUP_LENGTH = 2000;
const COMMANDS = "a command or a list of commands";
/** Matches text that starts like a sentence, which neither `Rscript setup.R` nor `My Files/a` does. */
const PROSE = /^\s*\p{Lu}\p{Ll}*[,:]? (\p{Ll}+\.?$|\p{L}+[,:]? )/u;
const digits = z
  .string()
  .trim()
  .regex(/^\d+(\.0+)?$/);
const count = z.union([z.number(), digits.transform(Number)]).pipe(z.int().min(0));

/** Reads `limits` or `requires`, whose keys may be in any case. An unknown key gets a warning. */
function readOptions<S extends z.ZodRawShape>(
  fields: Fields,
  meaning: "limits" | "requires",
  shape: S,
  expected: string,
  messages: LintMessages,
): Partial<z.infer<z.ZodObject<S>>> {
  const known = Object.keys(shape);
  const isOurs = (value: unknown): boolean =>
    isRecord(value) && Object.keys(value).some((key) => closestTo(key, known));
  fields.setAside(meaning, (value) => !isOurs(value), expected);
  const field = fields.takeFirst(meaning);
  if (!field) return {};
  const respell = ([key, value]: [string, unknown]): [string, unknown][] => {
    const name = known.find((name) => plainKey(name) === plainKey(key));
    if (!name)
      messages.warn(
        field.place,
        `"${key}" has no meaning in ${meaning}.`,
        `if you meant "${closestTo(key, known) ?? known.join('" or "')}", rename it`,
      );
    return name && !isBlank(value) ? [[name, value]] : [];
  };
  const schema = z.preprocess(
    (value) => (isRecord(value) ? Object.fromEntries(Object.entries(value).flatMap(respell)) : value),
    z.object(shape).partial(),
  );
  return (fields.read(field, schema, expected) ?? {}) as Partial<z.infer<z.ZodObject<S>>>;
}

function readRequires(fields: Fields, messages: LintMessages): Requires {
  const shape = { env: stringsSchema, commands: stringsSchema };
  const expected = 'like {"env": ["NAME"], "commands": ["program"]}';
  const { env = [], commands = [] } = readOptions(fields, "requires", shape, expected, messages);
  return { env, commands };
}

/** Reads commands or paths. A list that mixes them with other values is a mistake, and so an error. */
function readStrings(
  fields: Fields,
  meaning: "setup" | "setupInputs" | "copy" | "protect" | "testPaths",
  expected: string,
): string[] {
  const isForeign = (value: unknown): boolean => {
    if (!Array.isArray(value)) return typeof value !== "string" || PROSE.test(value);
    return value.every(isRecord) || value.some((one) => typeof one === "string" && PROSE.test(one));
  };
  fields.setAside(meaning, isForeign, expected);
  return fields.readAll(meaning, stringsSchema, expected);
}

function readPriority(fields: Fields, messages: LintMessages): number | undefined {
  const field = fields.takeFirst("priority");
  if (!field) return undefined;
  const text = valueAsText(field.value);
  const priority = /^p?-?\d{1,15}(\.\d+)?$/i.test(text)
    ? Number(text.replace(/^p/i, ""))
    : PRIORITY_WORDS.get(plainKey(text));
  if (priority === undefined)
    messages.warn(
      field.place,
      `the priority "${oneLine(text, 40)}" is ignored.`,
      "use a number, or critical, high, medium or low",
    );
  return priority;
}

const yesOrNo = z.union([z.boolean(), z.stringbool()]);

function readEscalate(fields: Fields): true | undefined {
  fields.setAside("escalate", (value) => !yesOrNo.safeParse(value).success, "true or false");
  return fields.read(fields.takeFirst("escalate"), yesOrNo, "true or false") || undefined;
}

/** Test-first plans may also have a "red" that is prose, which is passed to the worker as text. */
function readRed(fields: Fields): true | undefined {
  const field = fields.find("red").find(({ value }) => yesOrNo.safeParse(value).success);
  return fields.read(field, yesOrNo, "true or false") || undefined;
}

function readServe(fields: Fields): string | undefined {
  fields.setAside("serve", (value) => typeof value !== "string" || PROSE.test(value), "one command");
  return fields.read(fields.takeFirst("serve"), scalarSchema, "one command");
}

function readPages(fields: Fields): string[] | undefined {
  fields.warnOfMisspellings(["pages"]);
  const schema = stringsSchema.pipe(z.array(pagePathSchema));
  return fields.read(fields.takeFirst("pages"), schema, 'a list of paths on the app, like ["/cart"]');
}

const idsSchema = z.preprocess(
  (value) => (Array.isArray(value) ? value.map((one) => (isRecord(one) ? one.id : one)) : value),
  scalarsSchema,
);

function readDependencies(fields: Fields): string[] {
  // An object here lists packages, and stays text.
  const lists = fields.find("dependsOn").filter(({ value }) => !isRecord(value));
  return [...new Set(lists.flatMap((field) => fields.read(field, idsSchema, "a list of task ids") ?? []))];
}

/** A task need not wait for a subtask of its own. */
function withParents(dependencies: string[], ownId: string, parentOf: TaskEntry["parentOf"]): string[] {
  return dependencies.flatMap((dependency) => {
    const names = dependency.split(",").map((name) => name.trim());
    if (!parentOf || !names.some(parentOf)) return dependency;
    return names.filter((name) => parentOf(name) !== ownId).map((name) => parentOf(name) ?? name);
  });
}

function textOf(field: Field | undefined): string {
  return field ? valueAsText(field.value) : "";
}

/** The id is empty when the file gives none. Without an app to `serve`, pages are text like any unknown field. */
export function interpretTask(
  { fields: all, group, groupStatus, parentOf, place }: TaskEntry,
  messages: LintMessages,
  serve?: string,
): Task {
  const fields = new Fields(all, messages);
  const id = fields.read(fields.takeFirst("id"), scalarSchema, "a string or a number") ?? "";
  const [title, description] = [textOf(fields.takeFirst("title")), textOf(fields.takeFirst("description"))];
  const criteria = [fields.takeFirst("criteria")?.value]
    .flat()
    .filter((one) => !isBlank(one))
    .map(valueAsText);
  const limits = { max_iterations: count, max_evaluator_calls: count, max_fuel: count };
  const parts = {
    status: readStatus(fields, groupStatus, messages),
    priority: readPriority(fields, messages),
    dependsOn: withParents(readDependencies(fields), id, parentOf),
    checks: fields.readAll("checks", stringsSchema, COMMANDS),
    limits: readOptions(fields, "limits", limits, 'whole numbers, like {"max_iterations": 8}', messages),
    requires: readRequires(fields, messages),
    escalate: readEscalate(fields),
    red: readRed(fields),
    pages: serve ? readPages(fields) : undefined,
  };
  fields.warnOfMisspellings(["title", "description", "criteria", "flag", "priority", "dependsOn"]);
  fields.warnOfMisspellings(["checks", "limits", "requires", "escalate"]);

  const rest = fields.rest();
  if (!title && !description && criteria.length === 0 && !(id && rest.length > 0)) {
    messages.error(place, "this task has no title and no description.", 'give it a "title", or remove it');
  }
  const [firstLine = ""] = (description || criteria[0] || rest[0] || "").split("\n", 1);
  const body = paragraphs(description, rest.join("\n"), group && `Part of: ${clip(group, GROUP_LENGTH)}`);
  return { id, title: title || oneLine(firstLine, TITLE_LENGTH), description: body, criteria, ...parts };
}

function readDirectory(fields: Fields): string | undefined {
  const expected = `a folder's path from the repository's root, like "services/api"`;
  fields.setAside("directory", (value) => typeof value !== "string", expected);
  const inside = scalarSchema
    .transform((path) => posix.normalize(path).replace(/(?<=.)\/$/, ""))
    .refine((path) => !/^(\/|~|\.\.(\/|$)|\.git(\/|$))|[\p{Cc}\\]/u.test(path));
  return fields.read(fields.takeFirst("directory"), inside, expected);
}

export function interpretHeader(all: Field[], messages: LintMessages): Omit<Plan, "tasks"> {
  const fields = new Fields(all, messages);
  const criteria = textOf(fields.takeFirst("criteria"));
  const overview = textOf(fields.takeFirst("overview"));
  const header = {
    directory: readDirectory(fields),
    setup: readStrings(fields, "setup", COMMANDS),
    setupInputs: readStrings(fields, "setupInputs", "a glob or a list of globs"),
    copy: readStrings(fields, "copy", "a path or a list of paths"),
    protect: readStrings(fields, "protect", "a glob or a list of globs"),
    testPaths: readStrings(fields, "testPaths", "a glob or a list of globs"),
    checks: fields.readAll("fileChecks", stringsSchema, COMMANDS),
    serve: readServe(fields),
    requires: readRequires(fields, messages),
  };
  fields.warnOfMisspellings([
    "overview",
    "directory",
    "setup",
    "setupInputs",
    "copy",
    "protect",
    "testPaths",
    "fileChecks",
    "requires",
  ]);
  const description = paragraphs(overview, fields.textSetAside(), criteria && `When all tasks are done:\n${criteria}`);
  return { description, ...header };
}
