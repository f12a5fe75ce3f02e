import type { Summary, TaskSummary } from "../journal/index.ts";
import { escapeMarkup, oneLine, paragraphs, printable, SECOND, splitHints } from "../support/index.ts";
import { describeVerdict } from "../tools/index.ts";
import { describeTaskProof, wasWorkedOn } from "./proof-text.ts";

/** XML 1.0 cannot contain control characters or these two at all, even escaped. */
function xml(text: string): string {
  return escapeMarkup(printable(text.toWellFormed()))
    .replace(/[\ufffe\uffff]/g, "")
    .replaceAll('"', "&quot;");
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${xml(oneLine(String(value)))}"`)
    .join("");
}

function outcomeOf({ status, failure, last_rejection, failed_check }: TaskSummary): string {
  if (status === "done") return "";
  if (!failure) return `<skipped${attributes({ message: status })}/>`;
  const detail = paragraphs(failure.message, last_rejection && describeVerdict(last_rejection), failed_check?.output);
  return `<failure${attributes({ type: failure.reason, message: splitHints(failure.message).fact })}>${xml(detail)}</failure>`;
}

/** Findings go into the test case's output, and do not fail it. */
function outputOf(task: TaskSummary): string {
  const output = paragraphs(
    ...task.findings.map(({ kind, text, paths }) => `Finding (${[kind, ...paths].join(", ")}): ${text}`),
    ...task.rejections.map((concern) => `Rejected: ${concern}`),
    task.remark && `Accepted: ${task.remark}`,
    wasWorkedOn(task) && `Proof: ${describeTaskProof(task)}.`,
  );
  return output && `<system-out>${xml(output)}</system-out>`;
}

/** A test case for each task. */
export function junitReport({ session, task_file, started_at, tasks, counts }: Summary): string {
  const time = tasks.reduce((sum, task) => sum + task.duration_ms, 0) / SECOND;
  const totals = {
    tests: tasks.length,
    failures: counts.failed,
    errors: 0,
    skipped: tasks.length - counts.done - counts.failed,
    time,
  };
  const cases = tasks.map((task) => {
    const about = attributes({
      classname: task_file || "tilth",
      name: `${task.id}: ${task.title}`,
      time: task.duration_ms / SECOND,
    });
    return `    <testcase${about}>${outcomeOf(task)}${outputOf(task)}</testcase>`;
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: "tilth", ...totals })}>`,
    `  <testsuite${attributes({ name: session, timestamp: started_at.slice(0, 19), ...totals })}>`,
    ...cases,
    "  </testsuite>",
    "</testsuites>\n",
  ].join("\n");
}
