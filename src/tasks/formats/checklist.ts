import type { Entry, Outline } from "../interpret.ts";
import type { Source } from "../source.ts";
import { dedent, headingOf, indentOf, linesOf } from "./markdown.ts";

/** A number in the brackets is a reference, not a mark. */
const ITEM = /^(\s*(?:[-*+]|\d+[.)])\s+\[)([^\]\d]?)\]\s+(\S.*)/;
const MARKS: Record<string, string> = { "": "pending", "/": "in-progress", x: "done", "-": "cancelled" };

interface Item {
  offset: number;
  indent: number;
  lead: string;
  mark: string;
  title: string;
  group?: string;
  body: string[];
}

function toEntry(source: Source, { offset, lead, mark, title, group, body }: Item, doneMark: string): Entry {
  const place = source.at(offset);
  const values = { title, description: dedent(body), status: MARKS[mark.trim().toLowerCase()] ?? `[${mark}]` };
  return {
    place,
    group,
    fields: Object.entries(values).map(([key, value]) => ({ key, value, place })),
    tick: () =>
      values.status === "done" ? [] : [{ offset: offset + lead.length, length: mark.length, text: doneMark }],
  };
}

/** A Markdown checklist, in which what is nested under an item is its body. Undefined when it has no item. */
export function readChecklist(source: Source): Outline | undefined {
  const items: Item[] = [];
  const prose: string[] = [];
  let current: Item | undefined;
  let group: string | undefined;
  const lines = linesOf(source.text);
  for (const [index, line] of lines.entries()) {
    const { text, offset, literal } = line;
    const [, lead, mark = "", title = ""] = (!literal && ITEM.exec(text)) || [];
    // A wrapped line needs no indentation.
    const wraps = current?.body.at(-1) !== "" && /^[\p{L}(`"']/u.test(text) && !literal;
    const continuesBlock = literal && lines[index - 1]?.literal;
    if (current && (!text || wraps || continuesBlock || indentOf(text) > current.indent + (lead ? 1 : 0))) {
      current.body.push(text);
    } else if (lead) {
      current = { offset, indent: indentOf(text), lead, mark, title, group, body: [] };
      items.push(current);
    } else {
      current = undefined;
      group = headingOf(line) ?? group;
      prose.push(text);
    }
  }
  if (items.length === 0) return undefined;
  const doneMark = items.find(({ mark }) => /x/i.test(mark))?.mark ?? "x";
  return {
    fields: [{ key: "description", value: dedent(prose), place: source.at(0) }],
    entries: items.map((item) => toEntry(source, item, doneMark)),
  };
}
