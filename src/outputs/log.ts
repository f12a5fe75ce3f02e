import type { Event, SessionState } from "../journal/index.ts";
import { clip } from "../support/index.ts";
import { describeVerdict } from "../tools/index.ts";
import { narrate } from "./narrate.ts";
import { findingOutputs } from "./proof-text.ts";
import type { Line } from "./screen.ts";

const DETAIL_LIMIT = 1500;

function detailOf(event: Event): string {
  if (event.type === "message" && event.message.role === "tool") return event.message.text;
  if (event.type === "command_ran") return event.output;
  if (event.type === "verdict_given" && event.verdict.verdict === "reject") return describeVerdict(event.verdict);
  return findingOutputs(event);
}

/** What the terminal showed, with the time in UTC and the output behind each step. */
export function logLines(event: Event, state: SessionState): Line[] {
  const time = event.at.slice(11, 19);
  const margin = " ".repeat(time.length + 1);
  const lines = narrate(event, state).map((line) => ({
    ...line,
    text: `${time} ${line.text.replaceAll("\n", `\n${margin}`)}`,
  }));
  const detail = clip(detailOf(event).trimEnd(), DETAIL_LIMIT, "tilth logs --json has it all");
  return detail ? [...lines, { text: detail.replace(/^/gm, `${margin}    │ `), style: "dim" }] : lines;
}
