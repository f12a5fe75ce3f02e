import type { Outline } from "../../file/interpret.ts";
import { MOST_TASKS, type Source } from "../../file/source.ts";
import { continuesItem } from "./checklist-items.ts";
import { headingOf, type MarkdownLine, textOf, tickOf } from "./lines.ts";

const ITEM = /^(\s*(?:[-*+]|\d+[.)])\s+\[)([^\]\d]?)\]\s+(\S.*)/;
const MARKS: Record<string, string> = { x: "done", "-": "cancelled" };

interface Item {
  line: MarkdownLine;
  lead: string;
  mark: string;
  title: string;
  group?: string;
  body: MarkdownLine[];
}

/**
 * A checklist as the first release read it: a task for each outermost item, with no id of its own. Its sessions know
 * their tasks by digests of exactly these words.
 */
export function firstReleaseEntries(source: Source, lines: MarkdownLine[]): NonNullable<Outline["former"]> {
  const items: Item[] = [];
  let current: Item | undefined;
  let group: string | undefined;
  for (const [index, line] of lines.entries()) {
    const [, lead, mark = "", title = ""] = (!line.literal && ITEM.exec(line.text)) || [];
    if (current && continuesItem(current, line, lines[index - 1], lead !== undefined)) current.body.push(line);
    else if (lead) {
      current = { line, lead, mark, title, group, body: [] };
      if (items.push(current) > MOST_TASKS) break;
    } else {
      current = undefined;
      group = headingOf(line) ?? group;
    }
  }
  const doneMark = items.find(({ mark }) => /x/i.test(mark))?.mark ?? "x";
  return items.map((item) => {
    const { line, mark, title, body } = item;
    const place = source.at(line.offset);
    const values = { title, description: textOf(body), status: MARKS[mark.toLowerCase()] ?? "pending" };
    return {
      place,
      group: item.group,
      fields: Object.entries(values).map(([key, value]) => ({ key, value, place })),
      covers: [line.offset, (body.at(-1) ?? line).offset + 1],
      tick: () => (values.status === "done" ? [] : [tickOf(item, doneMark)]),
    };
  });
}
