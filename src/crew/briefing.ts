import type { Config } from "../config/index.ts";
import { type SessionState, type TaskState, taskState } from "../journal/index.ts";
import { bullets, clip, oneLine, paragraphs } from "../support/index.ts";
import type { Plan, Task } from "../tasks/index.ts";
import { describeVerdict } from "../tools/index.ts";

const NEIGHBOURS = 5;
const RECENT_TASKS = 3;
const RECENT_VERDICTS = 5;
const CONTEXT_FILE_LIMIT = 30_000;

export function section(heading: string, body: string | undefined): string | undefined {
  return body ? `## ${heading}\n\n${body}` : undefined;
}

function contextSection(name: string, text: string): string | undefined {
  return section(name, clip(text, CONTEXT_FILE_LIMIT, "read the file for the rest"));
}

export async function readContextFiles(
  { settings }: Config,
  read: (name: string) => Promise<string | undefined>,
): Promise<string> {
  const files = new Map<string, string>();
  for (const name of settings.contextFiles) {
    const text = (await read(name))?.trim();
    // CLAUDE.md is often a link to AGENTS.md.
    if (text && !files.has(text)) files.set(text, name);
  }
  return paragraphs(...[...files].map(([text, name]) => contextSection(name, text)));
}

/** Takes the context files with these texts out of a brief, under whichever name they came. */
export function withoutContextFiles({ settings }: Config, shared: string, texts: string[]): string {
  const sections = settings.contextFiles.flatMap((name) =>
    texts.flatMap((text) => contextSection(name, text.trim()) ?? []),
  );
  return sections.reduce((rest, known) => rest.replace(known, ""), shared).trim();
}

/** The context files and the feature's description. */
export function sharedBrief(files: string, { description }: Plan): string {
  return paragraphs(files, section("The feature that the tasks build", clip(description, CONTEXT_FILE_LIMIT)));
}

export function describeTask(task: Task, { notes }: TaskState): string {
  return paragraphs(
    `# Task ${task.id}: ${task.title}`,
    task.description,
    section("Acceptance criteria", bullets(task.criteria) || "None are listed; the description is the standard."),
    section("Guidance from the user, which overrides the task where they differ", bullets(notes)),
  );
}

export function earlierVerdicts({ verdicts: ledger }: TaskState): string | undefined {
  return section(
    "Earlier verdicts on this task, oldest first",
    bullets(ledger.slice(-RECENT_VERDICTS).map(describeVerdict)),
  );
}

function otherTasks({ listed }: SessionState, task: Task): string | undefined {
  const index = listed.findIndex(({ id }) => id === task.id);
  const near = listed.slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS + 1).filter(({ id }) => id !== task.id);
  return section(
    "Other tasks, which are not yours",
    bullets(near.map(({ id, title }) => `${id}: ${oneLine(title, 100)}`)),
  );
}

/** What a worker is told of its task. `situation` is what it should know before it starts. */
export function taskForWorker(state: SessionState, task: Task, checks: string[], situation: string[]): string {
  const progress = taskState(state, task.id);
  const recent = state.completed
    .slice(-RECENT_TASKS)
    .map((done) => `${done.id}: ${oneLine(done.case?.summary ?? done.title, 400)}`);
  // Lessons change from task to task, so they stay out of the shared brief, which caches hold.
  return paragraphs(
    section("Earlier workers' notes on this repository, which may be wrong or out of date", bullets(state.lessons)),
    otherTasks(state, task),
    section("What recent tasks did", bullets(recent)),
    describeTask(task, progress),
    section("Checks that must pass", bullets(checks)),
    section("Before you start", bullets(situation)),
    earlierVerdicts(progress),
  );
}
