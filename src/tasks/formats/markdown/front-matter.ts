import { basename } from "node:path";
import type { Field } from "../../file/fields.ts";
import type { Outline, TaskEntry } from "../../file/interpret.ts";
import type { LintMessages, Source } from "../../file/source.ts";
import { PLAIN_SPELLINGS, plainKey } from "../../file/spellings.ts";
import { outlineOfTree } from "../structured/json.ts";
import { propertiesOf } from "../structured/json-tree.ts";
import { writeYamlFlag } from "../structured/yaml.ts";
import { parseYamlTree } from "../structured/yaml-tree.ts";
import { boxOn } from "./checkbox.ts";
import { linesOf, type MarkdownLine, textOf } from "./lines.ts";

/** The Python Tilth's name for a task's file. In these files, only the criteria section gives criteria. */
export const PLAIN_TASK_FILE = /^[A-Za-z]+-\d+(-.*)?\.md$/i;
/** Backlog.md fences its sections with comments. */
const SECTION_MARKER = /^<!-- [A-Z_:]+:(BEGIN|END) -->$/;
/** Meant as text, though YAML would refuse or cut it: a title without quotes, and the @ of Backlog.md's assignee. */
const BARE_TEXT = /(?<=^title:[ \t]{0,9}(?:\r?\n)?[ \t]{1,9})[^"'>|\s].*(?:\r?\n[ \t]+[^#\s].*)*|(?<=[ [,])@/gim;

function split({ text }: Source, lines: MarkdownLine[]): { matter?: string; body: MarkdownLine[] } {
  const opening = lines.findIndex((line) => line.text);
  const end = lines.findIndex((line, index) => index > opening && line.text === "---");
  if (lines[opening]?.text !== "---" || end < 0) return { body: lines };
  return { matter: text.slice(0, lines[end]?.offset), body: lines.slice(end + 1) };
}

/** The parser sees bare text masked, and the values are then taken from the file. */
function entriesIn(source: Source, matter: string, messages: LintMessages, listKey?: string): TaskEntry[] {
  const masked = matter.replace(BARE_TEXT, (text) => text.replace(/\S/g, "_"));
  const root = parseYamlTree(source, messages, masked);
  const nodes = listKey ? (propertiesOf(root).find(({ key }) => key === listKey)?.value.children ?? []) : [root];
  const done = listKey ? "completed" : /^status:[ "']*[A-Z]/m.test(matter) ? "Done" : "done";
  const found = { items: nodes.map((node) => ({ node })), owners: [] };
  return outlineOfTree(found, { writeFlag: writeYamlFlag, usual: { key: "status", done } }, source, messages).entries;
}

/** Each `##` section is a field. With `boxesAreCriteria`, a checkbox in any section is a criterion. */
function readBody(source: Source, lines: MarkdownLine[], boxesAreCriteria: boolean): Field[] {
  const sections = [{ key: "notes", offset: 0, body: [] as MarkdownLine[] }];
  const namesCriteria = (key = ""): boolean => PLAIN_SPELLINGS.criteria.includes(plainKey(key));
  const boxes: string[] = [];
  for (const line of lines.filter(({ text }) => !(boxesAreCriteria && SECTION_MARKER.test(text)))) {
    const box = boxesAreCriteria && !namesCriteria(sections.at(-1)?.key) && boxOn(line);
    if (box) boxes.push(box.text);
    else if (line.heading?.level !== 2) sections.at(-1)?.body.push(line);
    else sections.push({ key: line.heading.text.replace(/:$/, ""), offset: line.offset, body: [] });
  }
  const listed = sections.filter(({ key }) => namesCriteria(key));
  const items = listed.flatMap(({ body }) => textOf(body).split(/(?:^|\n)(?:[-*+]|\d+[.)])\s+(?:\[[ xX]\]\s+)?/));
  const criteria = [...items, ...boxes].map((text) => text.replace(/^#\d+[a-z]? /, ""));
  const texts = sections.flatMap(({ key, offset, body }) => {
    // The text under a heading such as Checks is prose, and a command found in prose is never run.
    const name = key === "notes" || PLAIN_SPELLINGS.description.includes(plainKey(key)) ? key : `${key} (section)`;
    return namesCriteria(key) ? [] : { key: name, value: textOf(body), place: source.at(offset) };
  });
  return [...texts, { key: "criteria", value: criteria, place: source.at(0) }].filter(({ value }) => value.length > 0);
}

/** A file that is one task. */
export function readTaskFile(source: Source, messages: LintMessages, lines = linesOf(source.text)): TaskEntry[] {
  const { matter, body } = split(source, lines);
  const hint = "start the file with a `---` line, `id:` and `title:` lines, and another `---` line";
  if (!matter) messages.error(source.at(0), "the front matter is missing.", hint);
  const sections = readBody(source, body, !PLAIN_TASK_FILE.test(basename(source.path)));
  const entries = matter ? entriesIn(source, matter, messages) : [];
  return entries.map((entry) => ({ ...entry, fields: [...entry.fields, ...sections] }));
}

/** A page whose front matter is a task, or lists Cursor's `todos`. A checklist's, such as spec-kit's, does neither. */
export function readByFrontMatter(
  source: Source,
  lines: MarkdownLine[],
  hasWork: boolean,
  messages: LintMessages,
): Outline | undefined {
  const { matter = "", body } = split(source, lines);
  if (/^todos:\s*\n\s*- /m.test(matter)) {
    const entries = entriesIn(source, matter, messages, "todos");
    for (const field of entries.flatMap(({ fields }) => fields)) if (field.key === "content") field.key = "task";
    return { fields: [{ key: "description", value: textOf(body), place: source.at(0) }], entries };
  }
  const hasOwnId = /^id:[ \t]*\S/im.test(matter) && /^(title|status):/im.test(matter);
  const isTask = hasOwnId || (/^title:/im.test(matter) && !hasWork);
  return isTask ? { fields: [], entries: readTaskFile(source, messages, lines) } : undefined;
}
