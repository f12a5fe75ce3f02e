// What makes a task the same task from one reading of its file to the next.
import { CODE_PAGES, digest, reread } from "../support/index.ts";
import type { Task } from "./plan.ts";

/** Ends a task's own text in its description, so that editing its phase does not make it a different task. */
export const BACKGROUND = "\n\nBackground, which this task shares with others:\n\n";

type Wording = Pick<Task, "title" | "description" | "criteria">;

function ownWords({ title, description, criteria }: Wording): string[] {
  return [title, description.split(BACKGROUND, 1)[0] ?? "", ...criteria];
}

/** A digest of what a task asks for. */
export function wordingDigest(task: Wording): string {
  return digest(...ownWords(task));
}

/** Identifies a task together with one version of its wording. */
export function wordingMark(id: string, wording = ""): string {
  return `${id} ${wording}`;
}

export function hasMarkAmong(task: Task, marks: Set<string>): boolean {
  return marks.has(wordingMark(task.id, wordingDigest(task)));
}

export const DERIVED_ID = /^T-[0-9a-f]{8}(-\d+)?$/;

function idFrom(text: string): string {
  return `T-${digest(text.replace(/\s+/g, " ")).slice(0, 8)}`;
}

/**
 * Gives each task without an id one from its own words, so that it keeps it when others are inserted around it.
 * Tasks with the same title are told apart by the rest of their text, and perfect twins by their order.
 */
export function assignIds(tasks: Task[]): void {
  const nameless = tasks.filter(({ id }) => !id);
  const titles = new Map<string, number>();
  for (const { title } of nameless) titles.set(title, (titles.get(title) ?? 0) + 1);
  const twins = new Map<string, number>();
  for (const task of nameless) {
    const id = idFrom(titles.get(task.title) === 1 ? task.title : ownWords(task).join(" "));
    const nth = (twins.get(id) ?? 0) + 1;
    twins.set(id, nth);
    task.id = nth === 1 ? id : `${id}-${nth}`;
  }
}

/** The first release read every code page as Windows-1252, and its sessions store their tasks that way. */
function wordingsOf(task: Task): string[] {
  return [
    wordingDigest(task),
    ...CODE_PAGES.map((page) => digest(...ownWords(task).map((text) => reread(text, page)))),
  ];
}

/** A derived id changes when a task of the same title comes or goes. Within a session, the task keeps its first one. */
export function keepIds(tasks: Task[], earlier: Task[]): Task[] {
  const absentFrom = (others: Task[]): ((task: Task) => boolean) => {
    const ids = new Set(others.map(({ id }) => id));
    return ({ id }) => DERIVED_ID.test(id) && !ids.has(id);
  };
  const vacant = new Map(
    earlier.filter(absentFrom(tasks)).flatMap((task) => wordingsOf(task).map((wording) => [wording, task.id] as const)),
  );
  const kept = new Map<string, string>();
  for (const task of tasks.filter(absentFrom(earlier))) {
    kept.set(task.id, vacant.get(wordingDigest(task)) ?? task.id);
    vacant.delete(wordingDigest(task));
  }
  const rename = (id: string): string => kept.get(id) ?? id;
  return tasks.map((task) => ({ ...task, id: rename(task.id), dependsOn: task.dependsOn.map(rename) }));
}

/** Reads a dependency that is not an id as a comma-separated list, or as the title of a task. */
export function resolveDependencies(tasks: Task[]): void {
  const ids = new Map([
    ...tasks.map(({ id, title }) => [title, id] as const),
    ...tasks.map(({ id }) => [id, id] as const),
  ]);
  // Backlog.md writes TASK-7 as task-7, and goes on doing so after a project has chosen another prefix.
  const numbered = new Map(tasks.map(({ id }) => [id.replace(/^[a-z]+-/i, "task-"), id]));
  const backlogId = (name: string): string => numbered.get(name) ?? name;
  const resolve = (name: string): string[] =>
    (ids.has(name) ? [name] : name.split(",")).map((part) => ids.get(part.trim()) ?? backlogId(part.trim()));
  for (const task of tasks) task.dependsOn = [...new Set(task.dependsOn.flatMap(resolve))].filter(Boolean);
}
