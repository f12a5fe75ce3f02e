import type { Outline } from "../../file/interpret.ts";
import type { LintMessages, Source, TextEdit } from "../../file/source.ts";
import { outlineOfTree } from "./json.ts";
import { ListFinder } from "./json-list.ts";
import { flagsOf } from "./json-shapes.ts";
import { type FlagWriter, writableKey } from "./json-status.ts";
import type { Property } from "./json-tree.ts";
import { parseYamlTree, type YamlNode } from "./yaml-tree.ts";

const isOwn = ({ node }: { node: YamlNode }): boolean => !node.isInherited;

/** What a sticky pattern matches at this offset. */
function matchAt(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}

function replace(text: string, { type, offset, length }: YamlNode, done: string): TextEdit {
  if (type === "null" && length === 0) {
    const colon = matchAt(/[ \t]*:/y, text, offset);
    const lead = colon || /[&!]\S*$/.test(text.slice(Math.max(0, offset - 100), offset)) ? " " : ": ";
    return { offset: offset + (colon?.length ?? 0), length: 0, text: lead + done };
  }
  const written = text.slice(offset, offset + length);
  const word = written.trim();
  const cased = /^F(alse|ALSE)$/.test(word) ? (word === "False" ? "True" : "TRUE") : done;
  return { offset: offset + written.indexOf(word), length: word.length, text: cased };
}

/** On a line of its own after the first value that ends its line, or else before the task's first key. */
function insert(text: string, task: YamlNode, property: string): TextEdit {
  if (task.style === "flow") return { offset: task.offset + 1, length: 0, text: `${property}, ` };
  let column = 0;
  while (column < task.offset && !"\r\n".includes(text.charAt(task.offset - column - 1))) column += 1;
  const newLine = (/\r\n?|\n/.exec(text)?.[0] ?? "\n") + " ".repeat(column);
  const value = task.children
    ?.filter((node) => isOwn({ node }))
    .map(({ children }) => children?.[1])
    .find((node) => node && !node.children && !node.style);
  if (!value) return { offset: task.offset, length: 0, text: property + newLine };
  const end = value.offset + value.length;
  return { offset: end + (matchAt(/[^\r\n]*/y, text, end)?.length ?? 0), length: 0, text: newLine + property };
}

export const writeYamlFlag: FlagWriter = (text, task, mark) => [
  mark.property && isOwn(mark.property)
    ? replace(text, mark.property.value, String(mark.done))
    : insert(text, task, `${writableKey(mark)}: ${mark.done}`),
];

/** Through an alias, marking one task done could mark another too. */
function refuseSharedFlags(tasks: YamlNode[], source: Source, messages: LintMessages): void {
  const [all, seen] = [new Set(tasks), new Set<YamlNode>()];
  for (const task of tasks) {
    const flags: (Property & { value: YamlNode })[] = flagsOf(task);
    const lacksOwn = flags.length === 0 || !flags.every(isOwn);
    const isShared = flags.some((flag) => isOwn(flag) && flag.value.isShared);
    const place = source.at(task.offset);
    if (seen.has(task) || isShared || (lacksOwn && task.bases?.some((base) => all.has(base))))
      messages.error(place, "this task shares its done flag through an alias.", "give each task `completed: false`");
    else if (lacksOwn && task.style === "flow" && source.text[task.offset] !== "{")
      messages.error(place, "this task has no room for a done flag.", "put the task between `{` and `}`");
    seen.add(task);
  }
}

/** Reads YAML in any of the JSON shapes. If no task has a done flag, ralphy's `completed` is used. */
export function readYaml(source: Source, messages: LintMessages, tag?: string): Outline {
  const found = new ListFinder(source, messages).find(parseYamlTree(source, messages), tag);
  const outline = outlineOfTree(
    found,
    { writeFlag: writeYamlFlag, usual: { key: "completed", done: true } },
    source,
    messages,
  );
  const tasks = found.items.map(({ node }) => node);
  refuseSharedFlags(tasks, source, messages);
  return { ...outline, hasPlaceForChecks: true };
}
