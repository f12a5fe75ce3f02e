import { oneLine, plural } from "../../support/index.ts";
import type { Task } from "../plan.ts";
import { type Field, type Fields, isBlank } from "./fields.ts";
import type { LintMessages } from "./source.ts";
import { PLAIN_SPELLINGS, plainKey, STATUS_WORDS } from "./spellings.ts";

/** A list or an object under a flag's key, such as the steps that were completed, is text. */
function isFlag({ value }: Pick<Field, "value">): boolean {
  return value === null || typeof value !== "object";
}

export function statusOf(value: unknown): Task["status"] | undefined {
  if (isBlank(value)) return "pending";
  return STATUS_WORDS.get(plainKey(String(value).normalize("NFKC")).replace(/['’]|[.。]$/g, ""));
}

export function readStatus(
  fields: Fields,
  groupStatus: Task["status"] | undefined,
  messages: LintMessages,
): Task["status"] {
  const flags = fields
    .find("flag")
    .filter(isFlag)
    .map((flag) => fields.take(flag));
  for (const { key, value, place } of flags.filter(({ value }) => !statusOf(value))) {
    messages.warn(
      place,
      `"${key}" is ${oneLine(JSON.stringify(value), 40)}, which counts as pending.`,
      'to skip the task, use "done" or "cancelled"',
    );
  }
  const stated = flags.filter(({ value }) => !isBlank(value));
  const statuses = stated.map(({ value }) => statusOf(value) ?? "pending");
  if (statuses.includes("cancelled")) return "cancelled";
  if (stated[0] && new Set(statuses).size > 1)
    messages.warn(
      stated[0].place,
      `this task's flags disagree; "${stated[0].key}" decides that it is ${statuses[0]}.`,
      "make the flags agree, or keep only one",
    );
  if (statuses[0] === "done") return "done";
  if (stated[0] && groupStatus === "done")
    messages.warn(stated[0].place, "this task counts as done, since its group is.", "to run it, reopen the group");
  return groupStatus ?? "pending";
}

/** The word among these flags that keeps a task from running, unless it is the plain "cancelled". */
export function notRunWord(flags: unknown[]): string | undefined {
  const word = flags.find((value) => statusOf(value) === "cancelled" && !/cancel/i.test(String(value)));
  return word === undefined ? undefined : oneLine(String(word), 40);
}

/** The tasks that are postponed or abandoned, by id, each with the reason. */
export type PostponedTasks = ReadonlyMap<string, string>;

export function postponedAmong(entries: { task: Task; fields: Field[]; cancelledBecause?: string }[]): PostponedTasks {
  const postponed = new Map<string, string>();
  for (const { task, fields, cancelledBecause } of entries.filter(({ task }) => task.status === "cancelled")) {
    const flags = fields.filter((field) => isFlag(field) && PLAIN_SPELLINGS.flag.includes(plainKey(field.key)));
    const why = cancelledBecause ?? notRunWord(flags.map(({ value }) => value));
    if (why) postponed.set(task.id, why);
  }
  return postponed;
}

export function postponedWarning(postponed: PostponedTasks): string {
  const names = [...postponed].map(([id, why]) => `${id} (${why})`);
  return `${plural(names.length, "task")} will not be run: ${oneLine(names.join(", "), 300)}`;
}
