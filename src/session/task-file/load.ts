import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { checksElsewhere } from "../../checks/index.ts";
import { type Config, limitsOf } from "../../config/index.ts";
import { limitsForTask } from "../../governor/index.ts";
import type { Detected } from "../../journal/index.ts";
import { detectCommands, isFolderInside, nearestProject, projectRoot } from "../../project/index.ts";
import { oneLine, shellWord, UserError } from "../../support/index.ts";
import {
  draftInPlaceOf,
  fieldsBesideExample,
  findTaskFile,
  hasMarkAmong,
  type Plan,
  type PlanReading,
  readPlan,
  type SessionTasks,
  type Task,
  tasksOfShard,
} from "../../tasks/index.ts";
import type { Invocation } from "../invocation.ts";
import { detectFor, withDetected } from "./detected.ts";

export function taskFileOf({ host, argument, options, stderr }: Invocation): string {
  const path = findTaskFile(resolve(host.cwd, (argument === undefined && options.repo) || "."), argument);
  const draft = argument === undefined ? draftInPlaceOf(path) : undefined;
  if (draft) stderr.say(`${basename(path)} holds only the example task, so the tasks are those of ${draft}`);
  return draft ?? path;
}

function onlyTheExample(path: string, { tasks }: Plan): string[] {
  if (tasks.length !== 1 || !fieldsBesideExample(path)) return [];
  return ["the only task is the example that tilth init wrote. Replace it, or name another task file"];
}

function lackOfEscalationModel({ tasks }: Plan, { settings }: Config): string[] {
  const ids = tasks.filter(({ escalate, status }) => escalate && status === "pending").map(({ id }) => id);
  if (ids.length === 0 || settings.escalationModel) return [];
  return [
    `"escalate" has no effect on ${oneLine(ids.join(", "), 200)}, since no escalation model is set. Set TILTH_ESCALATION_MODEL`,
  ];
}

/** Outside a repository, there is nothing to hold it against yet. */
function requireDirectory(path: string, { directory }: Plan): void {
  const root = projectRoot(dirname(path));
  if (!directory || !existsSync(join(root, ".git")) || isFolderInside(root, directory)) return;
  throw new UserError(
    `${path}: "directory" is ${directory}, which is no folder in ${root}. Give its path from the repository's root.`,
  );
}

/** A file that names its `directory` has chosen, and only the report and the start of a run repeat that. */
function lackOfDirectory(path: string, plan: Plan, { settings }: Config): string[] {
  const elsewhere = plan.directory === undefined && checksElsewhere(plan, settings);
  if (!elsewhere) return [];
  const { project } = elsewhere;
  const fix = /\.(json|ya?ml)$/i.test(path)
    ? `To run them there, add "directory": ${JSON.stringify(project)} to it; "." keeps the root`
    : `To run one there, start it with: cd ${shellWord(project)} &&`;
  return [
    `the task file belongs to the project in ${project}, but setup and checks run at the repository's root. ${fix}`,
  ];
}

function lackOfChecks(path: string, plan: Plan, { settings }: Config): string[] {
  const unchecked =
    settings.issues !== undefined ||
    plan.tasks.some(({ status, checks }) => status === "pending" && checks.length === 0);
  if (!unchecked || plan.checks.length + settings.check.length > 0) return [];
  const folder = plan.directory ?? plan.project ?? ".";
  const own = detectCommands(join(projectRoot(dirname(path)), folder)).checks;
  const line = [...(plan.directory || folder === "." ? [] : [`cd ${shellWord(folder)}`]), ...own].join(" && ");
  const fix = own.length > 0 ? `This repository has its own: add --check ${shellWord(line)}` : "Add --check COMMAND";
  return [`there are no checks, so nothing is run before a review. ${fix}, or "checks" to the task file`];
}

function lackOfDependencies({ tasks }: Plan, { settings }: Config): string[] {
  const outOfOrder = settings.parallel > 1 || settings.shard !== undefined;
  if (!outOfOrder || tasks.length < 2 || tasks.some(({ dependsOn }) => dependsOn.length > 0)) return [];
  return [
    "the file declares no dependencies, so its tasks will run at the same time. If their order is meant, add depends_on",
  ];
}

/** Counts as done the tasks that an earlier session finished. */
export function withInheritedDone({ plan, warnings }: PlanReading, inherited: string[] = []): PlanReading {
  const marks = new Set(inherited);
  const isDone = (task: Task): boolean => marks.size > 0 && task.status === "pending" && hasMarkAmong(task, marks);
  const ids = plan.tasks.filter(isDone).map(({ id }) => id);
  if (ids.length === 0) return { plan, warnings };
  return {
    plan: { ...plan, tasks: plan.tasks.map((task) => (isDone(task) ? { ...task, status: "done" } : task)) },
    warnings: [
      ...warnings,
      `done and merged, but not ticked: ${oneLine(ids.join(", "), 200)}. Tick them, or reword one to have it done again`,
    ],
  };
}

interface PlanChoice {
  tag?: string;
  shard?: string;
  sections?: string[];
  /** The repository that the work is for, if it was named. */
  repo?: string;
}

export type LoadedPlan = PlanReading & { detected?: Detected };

export function choiceOf({ host, options }: Invocation, { settings }: Config): PlanChoice {
  const repo = options.repo && resolve(host.cwd, options.repo);
  return { tag: options.tag, shard: settings.shard, sections: options.section, repo };
}

/** Reads a task file, and adds the warnings that depend on the settings. */
export function loadPlan(
  path: string,
  config: Config,
  { tag, shard, sections, repo }: PlanChoice,
  past?: SessionTasks & { start: { detected?: Detected } },
): LoadedPlan {
  const { settings } = config;
  const reading = readPlan(path, tag, past, { sections, serve: settings.serve });
  const { plan: whole, warnings, notRunLines, postponed, isKept, unsure } = reading;
  const namesCommands = [whole.setup, whole.checks, ...whole.tasks.map(({ checks }) => checks)].flat().length > 0;
  const folder = repo && projectRoot(repo) !== projectRoot(dirname(path)) ? repo : dirname(path);
  const isSilent = !reading.hasPlaceForChecks && !namesCommands && !whole.directory;
  const detected = past ? past.start.detected : isSilent ? detectFor(folder, settings) : undefined;
  if (!past) requireDirectory(path, whole);
  const tasks = shard && !isKept ? tasksOfShard(whole.tasks, shard) : whole.tasks;
  const plan = withDetected({ ...whole, tasks, project: nearestProject(dirname(path)) }, detected, settings);
  const limits = limitsOf(config.settings);
  const clamped = plan.tasks.flatMap((task) =>
    limitsForTask(limits, task.limits).clamped.map((text) => `${task.id}: ${text}`),
  );
  return {
    plan,
    notRunLines,
    postponed,
    unsure,
    detected,
    warnings: [
      ...warnings,
      ...lackOfDirectory(path, plan, config),
      ...lackOfChecks(path, plan, config),
      ...lackOfDependencies(whole, config),
      ...lackOfEscalationModel(plan, config),
      ...onlyTheExample(path, plan),
      ...clamped.slice(0, 20),
    ],
  };
}
