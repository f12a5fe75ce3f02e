import { join } from "node:path";
import type { Settings } from "../config/index.ts";
import type { FileDiff } from "../git/index.ts";
import type { Plan, Task } from "../tasks/index.ts";

/** The requirements for a change. They are read once, so an edit to the task file does not affect work in progress. */
export type Terms = Readonly<{
  setup: string[];
  /** More files whose change makes setup run again. */
  setupInputs: string[];
  /** Where setup, checks and `serve` run, unless that is the root. */
  directory?: string;
  /** The project's checks, and those that only this task has. */
  checks: string[];
  ownChecks: string[];
  /** The variables that the task requires. */
  granted: string[];
  protect: string[];
  /** More files that are tests. */
  testPaths: string[];
  serve?: string;
  proof: Settings["proof"];
}>;

/** A change to be checked. */
export type Candidate = Readonly<{
  /** The commit that the change is based on. */
  base: string;
  /** The tree that would be committed. */
  tree: string;
  files: FileDiff[];
}>;

export interface Check {
  command: string;
  /** The variables that its task requires. */
  granted: string[];
}

export function termsOf(plan: Plan, settings: Settings, task?: Task): Terms {
  const checks = [...new Set([...plan.checks, ...settings.check])];
  return Object.freeze({
    setup: [...plan.setup, ...settings.setup],
    setupInputs: plan.setupInputs,
    directory: plan.directory === "." ? undefined : plan.directory,
    checks,
    ownChecks: [...new Set(task?.checks)].filter((command) => !checks.includes(command)),
    granted: task?.requires.env ?? [],
    protect: [...plan.protect, ...settings.protect],
    testPaths: plan.testPaths,
    serve: plan.serve,
    proof: settings.proof,
  });
}

export function commandsOf({ checks, ownChecks }: Terms): string[] {
  return [...checks, ...ownChecks];
}

/** All the checks of these terms, or only those that gave these results. */
export function checksOf(terms: Terms, results?: { command: string }[]): Check[] {
  const commands = results?.map(({ command }) => command) ?? commandsOf(terms);
  return commands.map((command) => ({ command, granted: terms.granted }));
}

/** Whether the project, or any task, has a check. */
export function hasChecks(plan: Plan, settings: Settings): boolean {
  return [plan.checks, settings.check].flat().length > 0 || plan.tasks.some(({ checks }) => checks.length > 0);
}

/** Set when the checks run outside the project that contains the task file. */
export function checksElsewhere(plan: Plan, settings: Settings): { project: string; directory: string } | undefined {
  const { project, directory = "." } = plan;
  const commands = [...plan.checks, ...settings.check, ...plan.tasks.flatMap(({ checks }) => checks)];
  const folderOf = (command: string): string =>
    join(directory, /^\(?cd +(["']?)(.+?)\1 *(&&|;)/.exec(command)?.[2] ?? "", ".").replace(/\/$/, "");
  return project && commands.some((command) => folderOf(command) !== project) ? { project, directory } : undefined;
}
