import type { Node } from "jsonc-parser";
import type { TextEdit } from "../../file/source.ts";
import { plainKey } from "../../file/spellings.ts";
import { statusOf } from "../../file/status.ts";
import { flagsOf, hasProperty } from "./json-shapes.ts";
import { type Property, propertiesOf } from "./json-tree.ts";

/** A flag's value for a finished task. Without `property`, the flag has to be added. */
export interface DoneFlag {
  key: string;
  done: string | true;
  property?: Property;
}

/** How a format writes a mark. */
export type FlagWriter = (text: string, task: Node, mark: DoneFlag) => TextEdit[];

const OPPOSITES: Record<string, string> = { false: "true", no: "yes" };

/** For each place in a list, the nearest value at or before it, or else the first. */
function nearest<T>(values: (T | undefined)[]): (T | undefined)[] {
  let last = values.find((value) => value !== undefined);
  return values.map((value) => {
    last = value ?? last;
    return last;
  });
}

/** The flags that mark each task done, spelled as its neighbours spell them. `usual` applies if no task has a flag. */
export function doneFlagsFor(tasks: Node[], usual: DoneFlag): (index: number) => DoneFlag[] {
  const flags = tasks.map(flagsOf);
  const models = nearest(flags.map(([first]) => first));
  const isDone = ({ value }: Property): boolean => statusOf(value.value) === "done";
  const wordsByKey = new Map<string, (string | undefined)[]>();
  const wordsFor = (key: string): (string | undefined)[] => {
    const says = (flag: Property): boolean =>
      flag.value.type === "string" && plainKey(flag.key) === key && isDone(flag);
    const words = wordsByKey.get(key) ?? nearest(flags.map((own) => own.find(says)?.value.value));
    wordsByKey.set(key, words);
    return words;
  };
  const doneValue = ({ key, value }: Property, index: number): DoneFlag["done"] => {
    if (value.type === "boolean") return true;
    const said =
      value.type === "string" &&
      (/^(false|no)$/i.test(value.value) ? OPPOSITES[value.value.toLowerCase()] : wordsFor(plainKey(key))[index]);
    if (said) return said.replace(/\W/g, "");
    if (plainKey(key) === usual.key) return usual.done;
    return plainKey(key) === "status" ? "done" : true;
  };
  // ralphy reads no other flag.
  const unflagged: DoneFlag = tasks.some((task) => hasProperty(task, "wave"))
    ? { key: "completed", done: true }
    : usual;
  return (index) => {
    const [own = [], model] = [flags[index], models[index]];
    if (own.length === 0) return [model ? { key: model.key, done: doneValue(model, index) } : unflagged];
    return own
      .filter((flag) => !isDone(flag))
      .map((property) => ({ key: property.key, done: doneValue(property, index), property }));
  };
}

/** A flag's key as ASCII on one line. */
export function writableKey({ key }: DoneFlag): string {
  return key.replace(/[^\w -]/g, "");
}

/**
 * Adds a property, laid out as the last one is. On a line of its own it follows the first, since a change to the task's
 * last line would conflict with a task that someone appends. A comment stays on its line.
 */
function insert(text: string, task: Node, key: string, value: string): TextEdit[] {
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

export const writeJsonFlag: FlagWriter = (text, task, mark) => {
  const [value, done] = [mark.property?.value, JSON.stringify(mark.done)];
  return value
    ? [{ offset: value.offset, length: value.length, text: done }]
    : insert(text, task, writableKey(mark), done);
};
