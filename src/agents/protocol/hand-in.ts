import type { ToolCall } from "../../models/index.ts";
import { isRecord, parseJson } from "../../support/index.ts";
import { reportBlocker } from "../../tools/index.ts";

const OPENER = /```json\b|```(?=\s*\{)/i;
/** JSON may quote fences, so a block ends at the first fence that leaves valid JSON. This many are tried. */
const MOST_FENCES_INSIDE = 50;

/** The last fenced JSON block of a text, and what follows it. A block that is cut off or invalid has no value. */
function lastBlock(text: string): { value?: unknown; after: string } | undefined {
  let last: ReturnType<typeof lastBlock>;
  for (let opener = OPENER.exec(text); opener; opener = OPENER.exec(last.after)) {
    const rest: string = opener.input.slice(opener.index + opener[0].length);
    const ends = [...rest.matchAll(/```/g)].slice(0, MOST_FENCES_INSIDE).map(({ index }) => index);
    const end = ends.find((index) => parseJson(rest.slice(0, index)) !== undefined);
    last = end === undefined ? { after: rest } : { value: parseJson(rest.slice(0, end)), after: rest.slice(end + 3) };
  }
  return last;
}

/** Reads the last fenced JSON block of a reply as a call of the given tool. */
export function handInOf(reply: string, tool: string): ToolCall | undefined {
  const block = lastBlock(reply);
  if (!block) return undefined;
  const { value, after } = block;
  if (!isRecord(value)) return { id: "hand-in", name: tool, arguments: "{}", fault: "not_json" };
  // Agents that know of tool calls like to wrap the arguments in the tool's name.
  const [wrapper] = [tool, reportBlocker.name].map((name) => value[name]).filter(isRecord);
  const args = wrapper ?? value;
  // The work under review can contain an accept, which an evaluator may quote before it rejects in prose.
  if (args.verdict === "accept" && /reject/i.test(after)) return undefined;
  return {
    id: "hand-in",
    name: args.question && tool !== "submit_verdict" ? reportBlocker.name : tool,
    arguments: JSON.stringify(args),
  };
}
