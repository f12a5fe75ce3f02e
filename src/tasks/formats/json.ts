import type { Node } from "jsonc-parser";
import type { Field } from "../fields.ts";
import type { Outline } from "../interpret.ts";
import type { Findings, Source } from "../source.ts";
import { ListFinder } from "./json-list.ts";
import { parentFinder } from "./json-subtasks.ts";
import { tickEdits } from "./json-tick.ts";
import { parseJsonTree, propertiesOf, toValue } from "./json-tree.ts";

export function readJson(source: Source, findings: Findings, tag?: string): Outline {
  const { items, owners, list } = new ListFinder(source, findings).find(parseJsonTree(source, findings), tag);
  const fieldsOf = (object: Node): Field[] =>
    propertiesOf(object)
      .filter(({ value }) => value !== list && !owners.includes(value))
      .map(({ key, node, value }) => ({ key, value: toValue(value, source.text), place: source.at(node.offset) }));
  const nodes = items.map(({ node }) => node);
  const parentOf = parentFinder(nodes, source.text);
  return {
    fields: owners.flatMap(fieldsOf),
    entries: items.map(({ node, group, groupStatus }) => ({
      place: source.at(node.offset),
      fields: fieldsOf(node),
      group,
      groupStatus,
      parentOf,
      tick: () => tickEdits(source.text, node, nodes),
    })),
  };
}
