import type { Config } from "../config/index.ts";
import { type SessionState, type TaskState, taskState } from "../journal/index.ts";
import { bullets, clip, firstOf, oneLine, paragraphs, plural, prompt } from "../support/index.ts";
import type { Plan, Task } from "../tasks/index.ts";
import { describeVerdict } from "../tools/index.ts";
import type { TaskScope } from "./roles.ts";

const NEIGHBOURS = 5;
const RECENT_TASKS = 3;
const RECENT_FILES = 5;
const RECENT_VERDICTS = 5;
const CONTEXT_FILE_LIMIT = 30_000;

export function section(heading: string, body: string | undefined): string | undefined {
  return body ? `## ${heading}\n\n${body}` : undefined;
}

function contextSection(name: string, text: string): string | undefined {
  return section(name, clip(text, CONTEXT_FILE_LIMIT, "read the file for the rest"));
}

export async function readContextFiles(
  names: string[],
  read: (name: string) => Promise<string | undefined>,
): Promise<string> {
  const files = new Map<string, string>();
  for (const name of names) {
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

/** The tasks of a session, and how far it has got with them. */
interface Tasks {
  plan: Plan;
  state: SessionState;
}

export function describeTask(tasks: Tasks, task: Task): string {
  const { notes } = taskState(tasks.state, task.id);
  return paragraphs(
    `# Task ${task.id}: ${task.title}`,
    task.description,
    task.red && prompt("test-first-task"),
    section("Acceptance criteria", bullets(task.criteria) || "None are listed; the description is the standard."),
    section("Guidance from the user, which overrides the task where they differ", bullets(notes)),
    followedTask(tasks, task.id),
  );
}

/** For a follow-up task: the finished task that it is about, and any task that the finished one followed up. */
function followedTask(tasks: Tasks, followUp: string): string | undefined {
  const { plan, state } = tasks;
  const id = state.added.get(followUp)?.follows;
  if (id === undefined || id === followUp) return undefined;
  const { title, criteria, commit, notes } = taskState(state, id);
  // The file may have lost the task since.
  const written = plan.tasks.find((task) => task.id === id);
  const account = paragraphs(
    prompt("follow-up-task", { commit: commit ? `, in the commit ${commit.slice(0, 12)}` : "" }),
    written?.description,
    bullets([...(written?.criteria ?? criteria), ...notes]),
  );
  return paragraphs(section(`${followUp} follows up ${id}: ${title}`, account), followedTask(tasks, id));
}

/** Undefined when nothing limits the turns. */
export function describeTurns({ budget }: TaskScope, name: "turns" | "agent-turns"): string | undefined {
  const turns = budget.iterationsLeft;
  return Number.isFinite(turns) ? prompt(name, { turns: plural(turns, "turn") }) : undefined;
}

export function earlierVerdicts({ verdicts }: TaskState): string | undefined {
  return section(
    "Earlier verdicts on this task, oldest first",
    bullets(verdicts.slice(-RECENT_VERDICTS).map(describeVerdict)),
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

function describeRecentTask({ id, title, commit = "", case: submitted, proved }: TaskState): string {
  const paths = (proved?.files ?? []).map(({ path }) => oneLine(path, 60));
  const files = paths.length > 0 ? ` Files: ${oneLine(firstOf(paths, RECENT_FILES).join(", "), 160)}` : "";
  return `${id} (${commit.slice(0, 7)}): ${oneLine(submitted?.summary ?? title, 300)}${files}`;
}

/** Facts that save a worker from spending its first turn looking around. */
export interface FirstTurn {
  map: string;
  directory?: string;
  setup: string[];
  checks: string[];
  /** What has happened to this task so far. */
  situation: string[];
}

function describePagesToOpen({ serve }: Plan, { pages = [] }: Task): string | undefined {
  return serve && prompt("pages-worker", { serve, pages: pages.join(", ") || "the pages that you name" });
}

export function taskForWorker(
  tasks: Tasks,
  task: Task,
  { map, directory, setup, checks, situation }: FirstTurn,
): string {
  const { state } = tasks;
  const progress = taskState(state, task.id);
  const recent = state.completed.slice(-RECENT_TASKS).map(describeRecentTask);
  const setUp = setup.length > 0 && prompt("set-up", { commands: oneLine(setup.join("; "), 200) });
  // Lessons change from task to task, so they stay out of the shared brief, which providers cache.
  return paragraphs(
    section("Earlier workers' notes on this repository, which may be wrong or out of date", bullets(state.lessons)),
    section("The repository", paragraphs(map, directory && prompt("directory", { directory }), setUp)),
    otherTasks(state, task),
    section("What recent tasks did", bullets(recent)),
    describeTask(tasks, task),
    section(`Checks that must pass${directory ? `, run in ${directory}` : ""}`, bullets(checks)),
    section("Pages", describePagesToOpen(tasks.plan, task)),
    section("Before you start", bullets(situation)),
    earlierVerdicts(progress),
  );
}
