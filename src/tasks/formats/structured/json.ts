import type { Node } from "jsonc-parser";
import type { Field } from "../../file/fields.ts";
import type { Outline } from "../../file/interpret.ts";
import { type Findings, MOST_TASKS, type Source, TOO_MANY_TASKS } from "../../file/source.ts";
import { asBeads, isBeads } from "./beads.ts";
import { type Found, ListFinder } from "./json-list.ts";
import { parentFinder } from "./json-subtasks.ts";
import { jsonPen, type Mark, marksFor, type Pen } from "./json-tick.ts";
import { parseJsonTree, propertiesOf, toValue } from "./json-tree.ts";

/** How a format ticks. */
interface Style {
  pen: Pen;
  usual: Mark;
}

/** The outline of a tree of JSON's kinds of value, whichever format it was written in. */
export function outlineOfTree(
  { items, owners, list }: Found,
  style: Style,
  source: Source,
  findings: Findings,
): Outline {
  const excess = items[MOST_TASKS];
  if (excess) findings.fail(source.at(excess.node.offset), TOO_MANY_TASKS);
  const fieldsOf = (object: Node): Field[] =>
    propertiesOf(object)
      .filter(({ value }) => value !== list && !owners.includes(value))
      .map(({ key, node, value }) => ({ key, value: toValue(value, source.text), place: source.at(node.offset) }));
  const nodes = items.map(({ node }) => node);
  const parentOf = parentFinder(nodes, source.text);
  let marksAt: ((index: number) => Mark[]) | undefined;
  return {
    fields: owners.flatMap(fieldsOf),
    entries: items.map(({ node, group, groupStatus }, index) => ({
      place: source.at(node.offset),
      fields: fieldsOf(node),
      group,
      groupStatus,
      parentOf,
      tick: () => {
        marksAt ??= marksFor(nodes, style.usual);
        return marksAt(index).flatMap((mark) => style.pen(source.text, node, mark));
      },
    })),
    ticksApart: true,
  };
}

export function outlineOfJson(found: Found, source: Source, findings: Findings, isLines = false): Outline {
  const tasks = found.items.map(({ node }) => node);
  const beads = isBeads(source, tasks, isLines);
  const usual = { key: "status", done: beads ? "closed" : "done" };
  const outline = outlineOfTree(found, { pen: jsonPen, usual }, source, findings);
  return beads ? { ...outline, entries: asBeads(outline.entries, findings) } : outline;
}

export function readJson(source: Source, findings: Findings, tag?: string): Outline {
  const found = new ListFinder(source, findings).find(parseJsonTree(source, findings), tag);
  return outlineOfJson(found, source, findings);
}
