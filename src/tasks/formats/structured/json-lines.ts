import type { Node } from "jsonc-parser";
import type { Outline } from "../../file/interpret.ts";
import { refuseFragmented, refuseOver } from "../../file/size-limits.ts";
import { type LintMessages, MOST_TASKS, noTaskList, type Source, TOO_MANY_TASKS } from "../../file/source.ts";
import { outlineOfJson } from "./json.ts";
import { ListFinder } from "./json-list.ts";
import { isGroup } from "./json-shapes.ts";
import { parseBlocks } from "./json-tree.ts";

const OBJECT_ON_EACH_LINE = /^\s*\{.*\}[ \t]*[\r\n]\s*\{/;

export function isJsonLines({ path, text }: Source): boolean {
  return /\.(jsonl|ndjson)$/i.test(path) ? !/^\s*\[/.test(text) : OBJECT_ON_EACH_LINE.test(text);
}

/** Each record is parsed alone, so that a broken one is named on its own line. jq prints one on several lines. */
function parseRecords(source: Source, messages: LintMessages): Node[] {
  const { text } = source;
  const opening = OBJECT_ON_EACH_LINE.test(text) ? /(?<![^\r\n])[ \t]*\{/g : /(?<![^\r\n])\{/g;
  refuseFragmented(source, messages);
  refuseOver(MOST_TASKS, opening, source, messages, TOO_MANY_TASKS);
  const starts = [0, ...Array.from(text.matchAll(opening), ({ index }) => index)];
  const blocks = starts.map((start, nth) => ({ start, content: text.slice(start, starts[nth + 1]).trimEnd() }));
  return parseBlocks(blocks, source, messages);
}

export function readJsonLines(source: Source, messages: LintMessages, tag?: string): Outline {
  const records = parseRecords(source, messages);
  const [first] = records;
  if (!first) messages.fail(source.at(0), noTaskList(source));
  const isDocument = records.length === 1 && isGroup(first);
  const root: Node = isDocument ? first : { type: "array", offset: 0, length: 0, children: records };
  return outlineOfJson(new ListFinder(source, messages).find(root, tag), source, messages, true);
}
