import { join } from "node:path";
import { namesIn, UserError } from "../../../support/index.ts";
import type { Outline } from "../../file/interpret.ts";
import { markdownSizeCheck } from "../../file/size-limits.ts";
import { LARGEST_TASK_FILE, type LintMessages, MOST_TASKS, Source } from "../../file/source.ts";
import { PLAIN_TASK_FILE, readTaskFile } from "./front-matter.ts";

const BACKLOG_FILE = /^[A-Za-z]+-\d+(\.\d+)*( - .*)?\.md$/i;

/** In the order of their numbers, with a task's subtasks before it. */
export function taskFilesIn(folder: string): string[] {
  const { compare } = new Intl.Collator("en", { numeric: true });
  const sortKey = (name: string): string => name.replace(/(?<=^[a-z]+-[\d.]+) - /i, ".z");
  return namesIn(folder)
    .filter((name) => PLAIN_TASK_FILE.test(name) || BACKLOG_FILE.test(name))
    .sort((a, b) => compare(sortKey(a), sortKey(b)));
}

/** A file for each task: the Python Tilth's T-001-name.md with an overview.md, or Backlog.md's `task-1 - Name.md`. */
export function readFolder(folder: string, messages: LintMessages): Outline {
  const names = taskFilesIn(folder);
  const overview = namesIn(folder).find((name) => name.toLowerCase() === "overview.md");
  if (names.length === 0 && !overview)
    throw new UserError(
      `${folder} is not a task list: it has no overview.md and no files like T-001-name.md.`,
      "name a task file instead, or write one with `tilth init`",
    );
  const known = new Set([...names, overview]);
  for (const name of namesIn(folder).filter((name) => /(?<!^readme)\.md$/i.test(name) && !known.has(name)))
    messages.warn(undefined, `${join(folder, name)} is not read.`, "if it is a task, name it like T-001-name.md");
  const countLines = markdownSizeCheck(messages);
  let size = 0;
  const read = (name: string): Source => {
    const source = Source.read(join(folder, name));
    size += source.size;
    if (size > LARGEST_TASK_FILE || names.length > MOST_TASKS)
      throw new UserError(`${folder} contains over 20 MB or 10,000 tasks.`, "split it into several folders");
    countLines(source);
    return source;
  };
  const sources = names.map(read);
  const described = overview ? [read(overview)] : [];
  return {
    fields: described.map((source) => ({ key: "description", value: source.text, place: source.at(0) })),
    entries: sources.flatMap((source) => readTaskFile(source, messages)),
  };
}
