import { basename } from "node:path";
import type { Field } from "../../file/fields.ts";
import type { TaskEntry } from "../../file/interpret.ts";
import type { LintMessages, Source, TextEdit } from "../../file/source.ts";
import { PLAIN_SPELLINGS, plainKey } from "../../file/spellings.ts";
import { checkboxIn } from "./checkbox.ts";
import { dedent, headingOf, indentOf, linesOf, type MarkdownLine } from "./lines.ts";

/** The Python Tilth's name for a task's file. In these, only the criteria's section holds criteria. */
export const PLAIN_TASK_FILE = /^[A-Za-z]+-\d+(-.*)?\.md$/i;
/** Backlog.md fences its sections with comments. */
const SECTION_MARKER = /^<!-- [A-Z_:]+:(BEGIN|END) -->$/;
const BULLET = /^(?:[-*+]|\d+[.)])\s+(?:\[[ xX]\]\s+)?/;
/** In a title or a command, a # is part of the text. */
const KEYS_WITH_COMMENTS = (["flag", "id", "priority", "dependsOn"] as const).flatMap(
  (meaning) => PLAIN_SPELLINGS[meaning],
);

function unquoted(text: string): string {
  const [, quote, inner = ""] = /^(["'])(.*)\1$/.exec(text.trim()) ?? [];
  if (!quote) return text.trim();
  return quote === "'" ? inner.replaceAll("''", "'") : inner;
}

function uncommented(key: string, value: string): string {
  const [quoted] = /^\s*("[^"]*"|'[^']*')(?=\s+#)/.exec(value) ?? [];
  return (
    quoted ?? (KEYS_WITH_COMMENTS.includes(plainKey(key)) ? value.replace(/(^|\s)#(?!\d).*/, "").trimEnd() : value)
  );
}

/** Joins a value that YAML has folded over several lines. */
function unfolded(lines: MarkdownLine[]): MarkdownLine[] {
  const joined: MarkdownLine[] = [];
  let folded: MarkdownLine | undefined;
  for (const line of lines) {
    if (folded && (!line.text || indentOf(line.text) > indentOf(folded.text))) folded.text += ` ${line.text.trim()}`;
    else {
      const copy = { ...line, text: line.text.replace(/(?<=[:-]) [>|][-+]?$/, "") };
      folded = copy.text === line.text ? undefined : copy;
      joined.push(copy);
    }
  }
  return joined;
}

/** `key: value` lines, where a value may be a list. It is not read as YAML, since titles hold bare colons. */
function readMatter(source: Source, lines: MarkdownLine[], messages: LintMessages): Field[] {
  const fields: Field[] = [];
  for (const { text, offset } of unfolded(lines).filter(({ text }) => !/^\s*(#|$)/.test(text))) {
    const [, key = "", rest = ""] = /^\s*([\w -]+):(.*)/.exec(text) ?? [];
    const value = uncommented(key, rest);
    const [, item] = /^\s*-\s+(.*)/.exec(text) ?? [];
    const [, list] = key && plainKey(key) !== "title" ? (/^\s*\[(.*)\]$/.exec(value) ?? []) : [];
    const last = fields.at(-1);
    if (item !== undefined && last) last.value = [last.value || [], unquoted(uncommented(last.key, item))].flat();
    else if (key)
      fields.push({ key, value: list?.split(",").map(unquoted) ?? unquoted(value), place: source.at(offset) });
    else messages.error(source.at(offset), "this line of the front matter is not key: value. Correct it.");
  }
  return fields;
}

function namesCriteria(heading: string): boolean {
  return PLAIN_SPELLINGS.criteria.includes(plainKey(heading.replace(/:$/, "")));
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
    if (namesCriteria(key)) return { key, value: items(), place: source.at(offset) };
    // Under a heading such as Checks stands prose, and a command found in prose is never run.
    return { key: isText || key === "notes" ? key : `${key} (section)`, value: text, place: source.at(offset) };
  });
}

/** Every checkbox is a criterion, whichever section it is in. */
function readWithCheckboxes(source: Source, all: MarkdownLine[]): Field[] {
  const lines = all.filter(({ text }) => !SECTION_MARKER.test(text));
  const elsewhere = boxesOutsideCriteria(lines);
  const sections = readSections(
    source,
    lines.filter((line) => !elsewhere.has(line)),
  );
  const listed = sections.filter(({ key }) => namesCriteria(key)).flatMap(({ value }) => value);
  const value = [...listed, ...elsewhere.values()].map((text) => String(text).replace(/^#\d+[a-z]? /, ""));
  return [...sections.filter(({ key }) => !namesCriteria(key)), { key: "criteria", value, place: source.at(0) }];
}

function boxesOutsideCriteria(lines: MarkdownLine[]): Map<MarkdownLine, string> {
  const boxes = new Map<MarkdownLine, string>();
  let inCriteria = false;
  for (const line of lines.filter(({ literal }) => !literal)) {
    if (line.text.startsWith("## ")) inCriteria = namesCriteria(headingOf(line) ?? "");
    const box = inCriteria ? undefined : checkboxIn(line.text);
    if (box) boxes.set(line, box.text);
  }
  return boxes;
}

function tickEdits({ text }: Source, matter: MarkdownLine[], closing: MarkdownLine): TextEdit[] {
  const flags = matter.flatMap((line) => {
    const [, lead, key = "", rest = ""] = /^(\s*([\w -]+):)(.*)/.exec(line.text) ?? [];
    if (!lead || !PLAIN_SPELLINGS.flag.includes(plainKey(key))) return [];
    const written = uncommented(key, rest);
    const value = unquoted(written);
    const [opening = ""] = /^\s*["']?/.exec(written) ?? [];
    const word = /^[A-Z]/.test(value) ? "Done" : "done";
    const done = plainKey(key) === "status" ? word : "true";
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

function split(lines: MarkdownLine[]): { matter: MarkdownLine[]; closing?: MarkdownLine; body: MarkdownLine[] } {
  const opening = lines.findIndex(({ text }) => text);
  const end = lines.findIndex(({ text }, index) => index > opening && text === "---");
  if (lines[opening]?.text !== "---" || end < 0) return { matter: [], body: lines };
  return { matter: lines.slice(opening + 1, end), closing: lines[end], body: lines.slice(end + 1) };
}

function hasKey(lines: MarkdownLine[], key: RegExp): boolean {
  return split(lines).matter.some(({ text }) => key.test(text));
}

/** A checklist may have front matter too, as spec-kit's does, but it gives no id there. */
export function hasOwnId(lines: MarkdownLine[]): boolean {
  return hasKey(lines, /^id:\s*\S/i) && hasKey(lines, /^(title|status):/i);
}

export function hasOnlyCriteria(lines: MarkdownLine[]): boolean {
  return hasKey(lines, /^title:/i) && boxesOutsideCriteria(lines).size === 0;
}

/** A file that is one task. */
export function readTaskFile(source: Source, messages: LintMessages): TaskEntry[] {
  const { matter, closing, body } = split(linesOf(source.text));
  if (!closing) {
    messages.error(
      source.at(0),
      "the front matter is missing. Start the file with ---, id: and title: lines, and another ---.",
    );
    return [];
  }
  const readBody = PLAIN_TASK_FILE.test(basename(source.path)) ? readSections : readWithCheckboxes;
  const fields = [...readMatter(source, matter, messages), ...readBody(source, body)];
  return [{ place: source.at(0), fields, tick: () => tickEdits(source, matter, closing) }];
}
