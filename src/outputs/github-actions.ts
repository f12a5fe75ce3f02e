import { appendFileSync } from "node:fs";
import type { Subscriber, Summary } from "../journal/index.ts";
import { type Environment, firstOf, inlineHints, messageOf, oneLine } from "../support/index.ts";
import { type Account, describeNeed } from "./account.ts";
import { markdownReport } from "./markdown/report.ts";
import type { Screen } from "./screen.ts";

const MOST_ANNOTATED = 9;

export function underActions(env: Environment): boolean {
  return env.GITHUB_ACTIONS === "true";
}

/** Writes a workflow command straight to the stream, since `Screen.say` would escape it. */
function command({ stream }: Screen, name: string, text = ""): void {
  stream.write(`::${name}::${oneLine(inlineHints(text), 2000).replaceAll("%", "%25").replaceAll("##[", "# #[")}\n`);
}

export interface Annotation {
  title: string;
  text: string;
  file?: string;
}

/** GitHub shows ten annotations of each level for a step, so the tenth counts any that are left out. */
export function annotate(screen: Screen, level: "warning" | "error", annotations: Annotation[]): void {
  const property = (text: string): string => oneLine(text, 1000).replace(/[%:,#]/g, encodeURIComponent);
  const texts = annotations.map(({ text }) => text);
  for (const [index, text] of firstOf(texts, MOST_ANNOTATED, "the job's summary").entries()) {
    const { title = "", file } = annotations[index] ?? {};
    const where = file && index < MOST_ANNOTATED ? `file=${property(file)},` : "";
    command(screen, `${level} ${where}title=${property(title)}`, text);
  }
}

/** Sets the step's outputs, none of which may have a line break, and adds to the job's summary. */
export function writeToJob(env: Environment, screen: Screen, outputs: object, markdown: string): void {
  const lines = Object.entries(outputs).map(([name, value]) => `${name}=${value}\n`);
  try {
    if (env.GITHUB_OUTPUT) appendFileSync(env.GITHUB_OUTPUT, lines.join(""));
    if (env.GITHUB_STEP_SUMMARY) appendFileSync(env.GITHUB_STEP_SUMMARY, markdown);
  } catch (error) {
    screen.warn(`the job's outputs or summary could not be written: ${messageOf(error)}`);
  }
}

/** Under GitHub Actions the warning is an annotation, since nobody reads the log of a passing job. */
export function warnVisibly(env: Environment, screen: Screen, text: string): void {
  if (underActions(env)) command(screen, "warning title=Tilth", text);
  else screen.warn(text);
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

/** The job summary, the step's outputs, and an annotation for each thing that needs a person. */
export function reportToActions(env: Environment, screen: Screen, summary: Summary, published: Account): void {
  const { stop, session, branch, counts, needs_you } = summary;
  if (!stop) return;
  const ofKinds = (...kinds: string[]): Annotation[] =>
    needs_you
      .filter(({ kind }) => kinds.includes(kind))
      .map((need) => ({
        title: need.kind === "stopped" ? `Tilth stopped (${stop.reason})` : `Tilth ${need.kind}`,
        text: describeNeed(need),
      }));
  annotate(screen, "warning", ofKinds("finding", "note"));
  annotate(screen, "error", ofKinds("question", "failed", "stopped"));
  const outputs = { reason: stop.reason, session, branch, counts: JSON.stringify(counts), ...counts };
  writeToJob(env, screen, outputs, markdownReport(published));
}
