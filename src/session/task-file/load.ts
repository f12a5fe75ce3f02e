import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { checksElsewhere } from "../../checks/index.ts";
import { type Config, limitsOf } from "../../config/index.ts";
import { limitsForTask } from "../../governor/index.ts";
import type { Detected } from "../../journal/index.ts";
import { detectCommands, isFolderInside, nearestProject, projectRoot } from "../../project/index.ts";
import { oneLine, shellWord, UserError, withHint } from "../../support/index.ts";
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

export const NO_CHECKS = "there are no checks, so nothing is run before a review";

export function taskFileOf({ host, argument, options, stderr }: Invocation): string {
  const path = findTaskFile(resolve(host.cwd, (argument === undefined && options.repo) || "."), argument);
  const draft = argument === undefined ? draftInPlaceOf(path) : undefined;
  if (draft) stderr.say(`${basename(path)} has only the example task, so the tasks are read from ${draft}`);
  return draft ?? path;
}

function onlyTheExample(path: string, { tasks }: Plan): string[] {
  if (tasks.length !== 1 || !fieldsBesideExample(path)) return [];
  return [withHint("the only task is the example that tilth init wrote", "replace it, or name another task file")];
}

function lackOfEscalationModel({ tasks }: Plan, { settings }: Config): string[] {
  const ids = tasks.filter(({ escalate, status }) => escalate && status === "pending").map(({ id }) => id);
  if (ids.length === 0 || settings.escalationModel) return [];
  const fact = `"escalate" has no effect on ${oneLine(ids.join(", "), 200)}, since no escalation model is set`;
  return [withHint(fact, "add `--escalation-model MODEL`, or set TILTH_ESCALATION_MODEL")];
}

/** Outside a repository, there is no root to check `directory` against. */
function requireDirectory(path: string, { directory }: Plan): void {
  const root = projectRoot(dirname(path));
  if (!directory || !existsSync(join(root, ".git")) || isFolderInside(root, directory)) return;
  throw new UserError(
    `${path}: "directory" is ${directory}, which is not a folder in ${root}.`,
    "give its path from the repository's root",
  );
}

/** No warning if the file sets `directory`, since the user has then chosen where the commands run. */
function lackOfDirectory(path: string, plan: Plan, { settings }: Config): string[] {
  const elsewhere = plan.directory === undefined && checksElsewhere(plan, settings);
  if (!elsewhere) return [];
  const { project } = elsewhere;
  const fix = /\.(json|ya?ml)$/i.test(path)
    ? `to run them there, add \`"directory": ${JSON.stringify(project)}\` to the file; "." keeps the root`
    : `to run a command there, start it with \`cd ${shellWord(project)} &&\``;
  const fact = `the task file belongs to the project in ${project}, but setup and checks run at the repository's root`;
  return [withHint(fact, fix)];
}

function lackOfChecks(path: string, plan: Plan, { settings }: Config): string[] {
  const unchecked =
    settings.issues !== undefined ||
    plan.tasks.some(({ status, checks }) => status === "pending" && checks.length === 0);
  if (!unchecked || plan.checks.length + settings.check.length > 0) return [];
  const folder = plan.directory ?? plan.project ?? ".";
  const own = detectCommands(join(projectRoot(dirname(path)), folder)).checks;
  const line = [...(plan.directory || folder === "." ? [] : [`cd ${shellWord(folder)}`]), ...own].join(" && ");
  const check = own.length > 0 ? shellWord(line) : "COMMAND";
  return [withHint(NO_CHECKS, `add \`--check ${check}\`, or "checks" to the task file`)];
}

function lackOfDependencies({ tasks }: Plan, { settings }: Config): string[] {
  const outOfOrder = settings.parallel > 1 || settings.shard !== undefined;
  if (!outOfOrder || tasks.length < 2 || tasks.some(({ dependsOn }) => dependsOn.length > 0)) return [];
  const fact = "the file declares no dependencies, so its tasks will run at the same time";
  return [withHint(fact, 'if their order matters, add "depends_on" to them')];
}

/** Counts as done the tasks that an earlier session finished. */
export function withInheritedDone({ plan, warnings }: PlanReading, inherited: string[] = []): PlanReading {
  const marks = new Set(inherited);
  const isDone = (task: Task): boolean => marks.size > 0 && task.status === "pending" && hasMarkAmong(task, marks);
  const ids = plan.tasks.filter(isDone).map(({ id }) => id);
  if (ids.length === 0) return { plan, warnings };
  const tasks = plan.tasks.map((task): Task => (isDone(task) ? { ...task, status: "done" } : task));
  const fact = `done and merged, but not marked done in the task file: ${oneLine(ids.join(", "), 200)}`;
  const warning = withHint(fact, "mark them done, or reword one to have it done again");
  return { plan: { ...plan, tasks }, warnings: [...warnings, warning] };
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
  const needsDetection = !reading.hasPlaceForChecks && !namesCommands && !whole.directory;
  const detected = past ? past.start.detected : needsDetection ? detectFor(folder, settings) : undefined;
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
