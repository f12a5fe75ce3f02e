// An answer as lines for a terminal, as Markdown, and as annotations of a GitHub job.

import {
  type Annotation,
  annotate,
  codeBlock,
  codeSpan,
  describeProof,
  plainText,
  writeToJob,
} from "../outputs/index.ts";
import type { Line, Screen } from "../outputs/screen.ts";
import { splitFinding } from "../results/index.ts";
import { bullets, clip, type Environment, firstOf, listOfNames, oneLine, paragraphs } from "../support/index.ts";
import type { Answer, CheckAnswer } from "./answer.ts";

/** With these, a report stays far below the 1 MiB that GitHub takes for a job's summary. */
const MOST_ITEMS = 20;
const MOST_PATHS = 20;
const OUTPUT_LIMIT = 4000;

const OUTCOMES = {
  passed: { title: "passed", style: "green" },
  no_change: { title: "no change", style: "bold" },
  findings: { title: "findings", style: "yellow" },
  failed: { title: "failed", style: "red" },
  cannot_tell: { title: "cannot tell", style: "yellow" },
} as const;

/** The kind of item for a check that also fails on the base. */
export const FAILED_BEFORE = "failed before";

/** One thing for the reader to look at. */
export interface Item {
  level: "error" | "warning";
  kind: string;
  headline: string;
  output: string;
  paths: string[];
}

function checkItem({ command, is_setup, timed_out, is_new, newly_failing = [], output = "" }: CheckAnswer): Item {
  const what = `${is_setup ? "The setup command " : ""}\`${oneLine(command, 200)}\` ${timed_out ? "times out" : "fails"}`;
  const tests = newly_failing.length > 0 ? ` Newly failing: ${listOfNames(newly_failing)}.` : "";
  const headline = is_new ? `${what} because of the change.${tests}` : `${what}, and does not pass on the base either.`;
  return { level: is_new ? "error" : "warning", kind: is_new ? "failed" : FAILED_BEFORE, headline, output, paths: [] };
}

/** What the change broke comes first. */
export function itemsOf({ checks, findings, protected: paths }: Answer): Item[] {
  const headline = `These paths are protected, and must be as the base has them: ${listOfNames(paths ?? [])}.`;
  const items: Item[] = [
    ...(paths ? [{ level: "error", kind: "protected", headline, output: "", paths } as const] : []),
    ...checks.filter(({ ok }) => !ok).map(checkItem),
    ...findings.map((finding) => ({ level: "warning" as const, ...finding, ...splitFinding(finding) })),
  ];
  return items.toSorted((a, b) => a.level.localeCompare(b.level));
}

function describeShown({ checks, proof }: Answer, quote?: (text: string) => string): string | undefined {
  const passed = checks.flatMap(({ command, ok }) => (ok ? command : []));
  if (proof.checks !== "none") return describeProof(proof, passed, quote);
  return checks.length > 0 ? "none, since the tests are compared only when all checks pass" : undefined;
}

/** Long output comes first, so that the last lines are the answer. */
export function answerLines(answer: Answer): Line[] {
  const [items, shown, { title, style }] = [itemsOf(answer), describeShown(answer), OUTCOMES[answer.outcome]];
  const outputs = items.filter(({ output }) => output);
  const quoted = (output: string): string => clip(output.trim(), OUTPUT_LIMIT).replace(/^/gm, "  │ ");
  return [
    ...outputs.flatMap(({ headline, output }): Line[] => [
      { text: `\n${headline}` },
      { text: quoted(output), style: "dim" },
    ]),
    { text: `\n${title}: ${answer.reason}`, style },
    ...items.map(({ level, headline }) => ({ text: `  ${level === "error" ? "✗" : "!"} ${headline}` })),
    ...(shown ? [{ text: `  proof: ${shown}` }] : []),
  ];
}

export function answerMarkdown(answer: Answer): string {
  const items = itemsOf(answer).map(({ kind, headline, output, paths }) => {
    const others = paths.filter((path) => !headline.includes(path)).map((path) => codeSpan(path));
    const where = others.length > 0 ? ` (${firstOf(others, MOST_PATHS).join(", ")})` : "";
    return `${codeSpan(kind)}: ${plainText(headline, 1000)}${where}${output && `\n${codeBlock(output)}`}`;
  });
  const shown = describeShown(answer, (text) => codeSpan(text));
  return paragraphs(
    `## tilth verify: ${OUTCOMES[answer.outcome].title}`,
    `**Outcome:** ${plainText(answer.reason, 1000)}`,
    bullets(firstOf(items, MOST_ITEMS)),
    shown && `**Proof:** ${shown}.`,
    answer.base ? `**Base:** ${codeSpan(answer.base.slice(0, 10))}` : "",
  );
}

export function answerToActions(env: Environment, screen: Screen, answer: Answer, isStrict = false): void {
  const notes = itemsOf(answer).map(({ level, kind, headline: text, paths }) => ({
    level: isStrict && answer.outcome === "findings" ? "error" : level,
    all: (paths.length > 0 ? paths : [undefined]).map((file): Annotation => ({ title: `Tilth (${kind})`, text, file })),
  }));
  if (answer.outcome === "cannot_tell")
    notes.push({ level: "error", all: [{ title: "Tilth cannot tell", text: answer.reason }] });
  for (const level of ["error", "warning"] as const) {
    const lists = notes.filter((note) => note.level === level).map(({ all }) => all);
    // GitHub shows only a few annotations, so each item gets one before any gets a second.
    annotate(screen, level, [...lists.flatMap((all) => all.slice(0, 1)), ...lists.flatMap((all) => all.slice(1))]);
  }
  writeToJob(env, screen, { outcome: answer.outcome }, `${answerMarkdown(answer)}\n`);
}
