import { join } from "node:path";
import { UserError } from "../../support/errors.ts";
import { namesIn } from "../../support/files.ts";
import type { Field } from "../fields.ts";
import type { Entry, Outline } from "../interpret.ts";
import { type Edit, type Findings, LARGEST_FILE, MOST_TASKS, Source } from "../source.ts";
import { PLAIN_SPELLINGS, plainKey } from "../spellings.ts";
import { dedent, headingOf, linesOf, type MarkdownLine } from "./markdown.ts";

const TASK_FILE = /^([A-Za-z]+-\d+)(-.*)?\.md$/i;
const BULLET = /^(?:[-*+]|\d+[.)])\s+(?:\[[ xX]\]\s+)?/;
/** In a title or a command, a # is part of the text. */
const KEYS_WITH_COMMENTS = (["flag", "id", "priority", "dependsOn"] as const).flatMap(
  (meaning) => PLAIN_SPELLINGS[meaning],
);

export function taskFilesIn(folder: string): string[] {
  return namesIn(folder)
    .filter((name) => TASK_FILE.test(name))
    .sort(new Intl.Collator("en", { numeric: true }).compare);
}

function unquoted(text: string): string {
  return text.trim().replace(/^(["'])(.*)\1$/, "$2");
}

function uncommented(key: string, value: string): string {
  const [quoted] = /^\s*("[^"]*"|'[^']*')(?=\s+#)/.exec(value) ?? [];
  return (
    quoted ?? (KEYS_WITH_COMMENTS.includes(plainKey(key)) ? value.replace(/(^|\s)#(?!\d).*/, "").trimEnd() : value)
  );
}

/** `key: value` lines, where a value may be a list. It is not read as YAML, since titles hold bare colons. */
function readMatter(source: Source, lines: MarkdownLine[], findings: Findings): Field[] {
  const fields: Field[] = [];
  for (const { text, offset } of lines.filter(({ text }) => !/^\s*(#|$)/.test(text))) {
    const [, key = "", rest = ""] = /^\s*([\w -]+):(.*)/.exec(text) ?? [];
    const value = uncommented(key, rest);
    const [, item] = /^\s*-\s+(.*)/.exec(text) ?? [];
    const [, list] = key && plainKey(key) !== "title" ? (/^\s*\[(.*)\]$/.exec(value) ?? []) : [];
    const last = fields.at(-1);
    if (item !== undefined && last) last.value = [last.value || [], unquoted(uncommented(last.key, item))].flat();
    else if (key)
      fields.push({ key, value: list?.split(",").map(unquoted) ?? unquoted(value), place: source.at(offset) });
    else findings.error(source.at(offset), "this line of the front matter is not key: value. Correct it.");
  }
  return fields;
}

/** Each `##` section is a field. The criteria's is a list. */
function readSections(source: Source, lines: MarkdownLine[]): Field[] {
  const sections = [{ key: "notes", offset: 0, body: [] as string[] }];
  for (const line of lines) {
    const heading = line.text.startsWith("## ") ? headingOf(line) : undefined;
    if (heading) sections.push({ key: heading.replace(/:$/, ""), offset: line.offset, body: [] });
    else sections.at(-1)?.body.push(line.text);
  }
  return sections.map(({ key, offset, body }) => {
    const text = dedent(body);
    const items = (): string[] => text.split(/\n(?=(?:[-*+]|\d+[.)])\s)/).map((item) => item.replace(BULLET, ""));
    const isText = PLAIN_SPELLINGS.description.includes(plainKey(key));
    if (PLAIN_SPELLINGS.criteria.includes(plainKey(key))) return { key, value: items(), place: source.at(offset) };
    // Under a heading such as Checks stands prose, and a command found in prose is never run.
    return { key: isText || key === "notes" ? key : `${key} (section)`, value: text, place: source.at(offset) };
  });
}

function tickEdits({ text }: Source, matter: MarkdownLine[], closing: MarkdownLine): Edit[] {
  const flags = matter.flatMap((line) => {
    const [, lead, key = "", rest = ""] = /^(\s*([\w -]+):)(.*)/.exec(line.text) ?? [];
    if (!lead || !PLAIN_SPELLINGS.flag.includes(plainKey(key))) return [];
    const written = uncommented(key, rest);
    const value = unquoted(written);
    const [opening = ""] = /^\s*["']?/.exec(written) ?? [];
    const done = plainKey(key) === "status" ? "done" : "true";
    return {
      offset: line.offset + lead.length + (value ? written.indexOf(value) : opening.length),
      length: value.length,
      text: written ? done : ` ${done}`,
    };
  });
  return flags.length > 0
    ? flags
    : [{ offset: closing.offset, length: 0, text: `status: done${/\r\n?|\n/.exec(text)?.[0]}` }];
}

function readTaskFile(source: Source, findings: Findings): Entry[] {
  const lines = linesOf(source.text);
  const opening = lines.findIndex(({ text }) => text);
  const end = lines.findIndex(({ text }, index) => index > opening && text === "---");
  const closing = lines[end];
  if (lines[opening]?.text !== "---" || !closing) {
    findings.error(
      source.at(0),
      "the front matter is missing. Start the file with ---, id: and title: lines, and another ---.",
    );
    return [];
  }
  const matter = lines.slice(opening + 1, end);
  const fields = [...readMatter(source, matter, findings), ...readSections(source, lines.slice(end + 1))];
  return [{ place: source.at(0), fields, tick: () => tickEdits(source, matter, closing) }];
}

/** The Python Tilth's format: overview.md, and a T-001-name.md for each task. */
export function readFolder(folder: string, findings: Findings): Outline {
  const names = taskFilesIn(folder);
  const overview = namesIn(folder).find((name) => name.toLowerCase() === "overview.md");
  if (names.length === 0 && !overview)
    throw new UserError(
      `${folder} is no task list: it has no overview.md and no T-001-name.md files. Name a task file instead.`,
    );
  let size = 0;
  const sources = names.map((name) => {
    const source = Source.read(join(folder, name));
    size += source.size;
    if (size > LARGEST_FILE || names.length > MOST_TASKS)
      throw new UserError(`${folder} holds over 20 MB or 10,000 tasks. Split it.`);
    return source;
  });
  const described = overview ? [Source.read(join(folder, overview))] : [];
  return {
    fields: described.map((source) => ({ key: "description", value: source.text, place: source.at(0) })),
    entries: sources.flatMap((source) => readTaskFile(source, findings)),
  };
}
