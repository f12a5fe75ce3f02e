import type { ToolCall } from "../models/model.ts";
import { isRecord, parseJson } from "../support/json.ts";
import { reportBlocker } from "../tools/report-blocker.ts";

const FENCED = /```json[ \t]*\r?\n(.*?)\r?\n[ \t]*```|^```[ \t]*\r?\n(\s*\{.*?)\r?\n```/gims;

/** The last fenced JSON block of a reply, as the call of a tool that it stands for. */
export function handInOf(reply: string, tool: string): ToolCall | undefined {
  const [, tagged, bare] = [...reply.matchAll(FENCED)].at(-1) ?? [];
  const text = tagged ?? bare;
  if (text === undefined) return undefined;
  const value = parseJson(text);
  if (!isRecord(value)) return { id: "hand-in", name: tool, arguments: "{}", fault: "not_json" };
  // Agents that know of tool calls like to wrap the arguments in the tool's name.
  const [wrapper] = [tool, reportBlocker.name].map((name) => value[name]).filter(isRecord);
  const args = wrapper ?? value;
  return {
    id: "hand-in",
    name: args.question && tool !== "submit_verdict" ? reportBlocker.name : tool,
    arguments: JSON.stringify(args),
  };
}
