import type { Node } from "jsonc-parser";
import { type Field, valueAsText } from "../../file/fields.ts";
import type { Outline } from "../../file/interpret.ts";
import { refuseFragmented } from "../../file/size-limits.ts";
import { type LintMessages, MOST_TASKS, noTaskList, type Source, TOO_MANY_TASKS } from "../../file/source.ts";
import { asBeads, isBeads } from "./beads.ts";
import { type FoundList, ListFinder } from "./json-list.ts";
import { propertiesMeaning } from "./json-shapes.ts";
import { type DoneFlag, doneFlagsFor, type FlagWriter, writeJsonFlag } from "./json-status.ts";
import { type JsonBlock, parseBlocks, propertiesOf, toValue } from "./json-tree.ts";

/** How a format marks a task done. */
interface Style {
  writeFlag: FlagWriter;
  usual: DoneFlag;
}

/** Task Master calls a subtask "1.2". Since it runs as part of task 1, that is the task to wait for. */
function parentFinder(tasks: Node[], text: string): (subtaskId: string) => string | undefined {
  const ids = new Set(
    tasks.flatMap((task) => propertiesMeaning(task, "id").map(({ value }) => valueAsText(toValue(value, text)))),
  );
  const parentOf = (id: string): string | undefined => {
    const parent = ids.has(id) ? undefined : /^(.{1,100})\.\d+$/.exec(id)?.[1];
    return parent === undefined || ids.has(parent) ? parent : parentOf(parent);
  };
  return parentOf;
}

/** The outline of a tree of JSON's kinds of value, whichever format it was written in. */
export function outlineOfTree(
  { items, owners, list }: FoundList,
  style: Style,
  source: Source,
  messages: LintMessages,
): Outline {
  const excess = items[MOST_TASKS];
  if (excess) messages.fail(source.at(excess.node.offset), TOO_MANY_TASKS);
  const fieldsOf = (object: Node): Field[] =>
    propertiesOf(object)
      .filter(({ value }) => value !== list && !owners.includes(value))
      .map(({ key, node, value }) => ({ key, value: toValue(value, source.text), place: source.at(node.offset) }));
  const nodes = items.map(({ node }) => node);
  const parentOf = parentFinder(nodes, source.text);
  let marksAt: ((index: number) => DoneFlag[]) | undefined;
  return {
    fields: owners.flatMap(fieldsOf),
    entries: items.map(({ node, group, groupStatus }, index) => ({
      place: source.at(node.offset),
      fields: fieldsOf(node),
      group,
      groupStatus,
      parentOf,
      doneEdits: () => {
        marksAt ??= doneFlagsFor(nodes, style.usual);
        return marksAt(index).flatMap((mark) => style.writeFlag(source.text, node, mark));
      },
    })),
    hasIndependentEdits: true,
  };
}

export function outlineOfJson(found: FoundList, source: Source, messages: LintMessages, isLines = false): Outline {
  const tasks = found.items.map(({ node }) => node);
  const beads = isBeads(source, tasks, isLines);
  const usual = { key: "status", done: beads ? "closed" : "done" };
  const outline = outlineOfTree(found, { writeFlag: writeJsonFlag, usual }, source, messages);
  return beads ? { ...outline, entries: asBeads(outline.entries, messages) } : outline;
}

export function readJson(source: Source, block: JsonBlock, messages: LintMessages, tag?: string): Outline {
  refuseFragmented(source, messages);
  const root = parseBlocks([block], source, messages)[0] ?? messages.fail(source.at(0), noTaskList(source));
  const outline = outlineOfJson(new ListFinder(source, messages).find(root, tag), source, messages);
  return { ...outline, hasPlaceForChecks: true };
}
