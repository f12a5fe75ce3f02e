import { failsTask, type Stop } from "../governor/index.ts";
import { oneLine, paragraphs, printable } from "../support/index.ts";
import { type TaskName, usualSubject } from "./commit-subjects.ts";
import { defuse } from "./defuse.ts";

export const TASK_TRAILER = "Tilth-Task: ";

const WIDTH = 72;
/** A longer word is cut, so that no line reaches the 100 characters at which linters object. */
const WORDS = /\s*\S{1,90}/g;
const DEEPEST_INDENT = 6;

/** The last lines of a task's commit, by which a resume finds one that the journal missed. */
export function trailers(session: string, { id }: Pick<TaskName, "id">): string {
  return `Tilth-Session: ${session}\n${TASK_TRAILER}${defuse(oneLine(id))}`;
}

function wrap(line: string): string[] {
  if (line.length <= WIDTH) return [line];
  const [lead = ""] = /^\s*([-*] |\d+\. )?/.exec(line) ?? [];
  const indent = " ".repeat(Math.min(lead.length, DEEPEST_INDENT));
  const [first = "", ...words] = line.replace(/\s+/g, (gap) => gap.slice(0, DEEPEST_INDENT)).match(WORDS) ?? [];
  const lines = [first];
  for (const word of words) {
    const longer = lines.at(-1) + word;
    if (longer.length <= WIDTH) lines[lines.length - 1] = longer;
    else lines.push(indent + word.trimStart());
  }
  return lines;
}

function bodyOf(summary: string, subject: string): string {
  const lines = printable(summary)
    .trim()
    .split(/[\n\u2028\u2029]/)
    .flatMap(wrap);
  // At a line's start, git and linters take these for a comment or for the message's end.
  return defuse(lines.join("\n").toWellFormed(), subject).replace(/^(?=#|---)/gm, " ");
}

export function commitMessage(subject: string, summary: string, ending: string): string {
  return `${paragraphs(subject, bodyOf(summary, subject), ending)}\n`;
}

/** A hook may have rewritten the whole message. */
export function withTrailers(ending: string, message: string): string {
  return `${message}\n`.includes(`\n${ending}\n`) ? message : `${paragraphs(message.trimEnd(), ending)}\n`;
}

/** The message is only for readers, since the journal identifies a placeholder by its hash. */
export function placeholderMessage(task: TaskName, stop: Pick<Stop, "reason"> | "set aside" | "rebase"): string {
  const label = typeof stop === "string" ? `WIP (${stop})` : `${failsTask(stop) ? "FAILED" : "WIP"} (${stop.reason})`;
  return `${label}: ${usualSubject(task)}\n\nUnreviewed work. \`tilth resume\` takes this commit back and goes on from it.\n`;
}
