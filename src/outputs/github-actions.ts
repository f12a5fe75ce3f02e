import { appendFileSync } from "node:fs";
import type { Subscriber, Summary } from "../journal/index.ts";
import { type Environment, firstOf, messageOf, oneLine } from "../support/index.ts";
import { markdownReport } from "./markdown/report.ts";
import { allFindings, describeFinding } from "./proof-text.ts";
import type { Screen } from "./screen.ts";

/** GitHub shows ten warnings for a step, and the last may be needed to count the rest. */
const FINDINGS_ANNOTATED = 9;

export function underActions(env: Environment): boolean {
  return env.GITHUB_ACTIONS === "true";
}

/** Goes around the screen, which defuses every workflow command. */
function command({ stream }: Screen, name: string, text = ""): void {
  stream.write(`::${name}::${oneLine(text, 2000).replaceAll("%", "%25").replaceAll("##[", "# #[")}\n`);
}

/** For what a green job would otherwise hide in its log. */
export function warnVisibly(env: Environment, screen: Screen, text: string): void {
  if (underActions(env)) command(screen, "warning title=Tilth", text);
  else screen.say(`warning: ${text}`, "yellow");
}

/** A log group for each task. Groups cannot overlap, so this is for one task at a time. */
export function logGroups(screen: Screen): Subscriber {
  let open = false;
  return (event, state) => {
    const starts = event.type === "task_started";
    if (open && (starts || ["task_done", "task_stopped", "stopped"].includes(event.type))) {
      command(screen, "endgroup");
      open = false;
    }
    if (!starts) return;
    command(screen, "group", `${event.task}: ${state.tasks.get(event.task)?.title}`);
    open = true;
  };
}

/** The job summary, the step's outputs, and annotations for findings and a halt. */
export function reportToActions(env: Environment, screen: Screen, summary: Summary): void {
  const { stop, session, branch, counts } = summary;
  if (!stop) return;
  for (const line of firstOf(allFindings(summary).map(describeFinding), FINDINGS_ANNOTATED, "the job's summary"))
    command(screen, "warning title=Tilth finding", line);
  if (stop.reason !== "all_done") command(screen, `error title=Tilth stopped (${stop.reason})`, stop.message);
  const outputs = { reason: stop.reason, session, branch, counts: JSON.stringify(counts), ...counts };
  try {
    if (env.GITHUB_OUTPUT)
      appendFileSync(
        env.GITHUB_OUTPUT,
        Object.entries(outputs)
          .map(([name, value]) => `${name}=${value}\n`)
          .join(""),
      );
    if (env.GITHUB_STEP_SUMMARY) appendFileSync(env.GITHUB_STEP_SUMMARY, markdownReport(summary, stop.reason));
  } catch (error) {
    screen.say(`warning: the job's outputs or summary could not be written: ${messageOf(error)}`, "yellow");
  }
}
