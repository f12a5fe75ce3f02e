import type { Node } from "jsonc-parser";
import { statusOf } from "../interpret.ts";
import type { Edit } from "../source.ts";
import { plainKey } from "../spellings.ts";
import { flagsOf } from "./json-shapes.ts";
import { type Property, propertiesOf } from "./json-tree.ts";

/** What this flag says when it is done, in the way that its neighbours say it. */
function doneValue({ key, value }: Property, neighbours: Node[]): string {
  if (value.type === "boolean") return "true";
  const same = neighbours
    .flatMap(flagsOf)
    .filter((flag) => plainKey(flag.key) === plainKey(key) && flag.value.type === "string");
  const said = same.find((flag) => statusOf(flag.value.value) === "done")?.value.value;
  if (value.type === "string" && /^false$/i.test(value.value)) return '"true"';
  if (said && value.type === "string") return JSON.stringify(said.replace(/[^\w]/g, ""));
  return plainKey(key) === "status" ? '"done"' : "true";
}

/**
 * Adds a property, laid out as the last one is. On a line of its own it follows the first, since a change to the task's
 * last line would conflict with a task that someone appends. A comment stays on its line.
 */
function insert(text: string, task: Node, key: string, value: string): Edit[] {
  const last = propertiesOf(task).at(-1);
  const keyNode = last?.node.children?.[0];
  if (!last || !keyNode) return [];
  const lead =
    /(\r\n?|\n)?[ \t]*$/.exec(text.slice(Math.max(task.offset, last.node.offset - 200), last.node.offset))?.[0] ?? "";
  const colon = /^ ?: ?/.exec(text.slice(keyNode.offset + keyNode.length, last.value.offset))?.[0] ?? ": ";
  const property = `${lead}${JSON.stringify(key)}${colon}${value}`;
  const hasOwnLine = /^[\r\n]/.test(lead);
  const { node: before } = (hasOwnLine && propertiesOf(task)[0]) || last;
  const end = before.offset + before.length;
  const [remark, comma] = /^[ \t]*(,?)[ \t]*\/\/.*/.exec(text.slice(end, task.offset + task.length)) ?? [];
  if (!remark || !hasOwnLine) return [{ offset: end, length: 0, text: `,${property}` }];
  return [
    { offset: end, length: 0, text: comma ? "" : "," },
    { offset: end + remark.length, length: 0, text: property + comma },
  ];
}

/** The edits that mark a task done. One with no flag gets that of its nearest neighbour. */
export function tickEdits(text: string, task: Node, all: Node[]): Edit[] {
  const index = all.indexOf(task);
  const neighbours = [...all.slice(0, index).reverse(), ...all.slice(index + 1)];
  const flags = flagsOf(task);
  if (flags.length > 0) {
    const open = flags.filter(({ value }) => statusOf(value.value) !== "done");
    return open.map((flag) => ({
      offset: flag.value.offset,
      length: flag.value.length,
      text: doneValue(flag, neighbours),
    }));
  }
  const [model] = flagsOf(neighbours.find((node) => flagsOf(node).length > 0) ?? task);
  return model
    ? insert(text, task, model.key.replace(/[^\w -]/g, ""), doneValue(model, neighbours))
    : insert(text, task, "status", '"done"');
}
