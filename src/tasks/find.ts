import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { projectRoot } from "../project/index.ts";
import { columns, plural, shellWord, UserError } from "../support/index.ts";
import { taskFilesIn } from "./formats/markdown/folder.ts";
import { nearbyPlans } from "./nearby-plans.ts";

const USUAL_PLACES = ["scripts/ralph", "ralph", ".ralph", "plans", "tasks"];

function hasTasks(folder: string): boolean {
  return taskFilesIn(folder).length > 0;
}

function named(path: string): string {
  if (!existsSync(path))
    throw new UserError(
      `There is no task file at ${path}.`,
      "check the path, or write a task file with `tilth init`; `tilth run` also takes a task as a sentence, if it has a space and does not start like a path",
    );
  const isBareFolder = statSync(path).isDirectory() && !existsSync(join(path, "overview.md")) && !hasTasks(path);
  // Backlog.md keeps its tasks one folder down.
  if (isBareFolder && hasTasks(join(path, "tasks"))) return realpathSync(join(path, "tasks"));
  const isOverview = basename(path).toLowerCase() === "overview.md" && hasTasks(dirname(path));
  return realpathSync(isOverview ? dirname(path) : path);
}

/** Relative to a project's root. */
export const USUAL_TASK_FILES = ["", ...USUAL_PLACES].map((place) => join(place, "prd.json"));

/** Each prd.json at a project's root or in a usual place. */
export function usualTaskFiles(root: string): string[] {
  return USUAL_TASK_FILES.map((path) => join(root, path)).filter(existsSync);
}

/** The real path of the task file: the one named, or prd.json here, at the repository's root or in a usual place. */
export function findTaskFile(cwd: string, argument?: string): string {
  if (argument !== undefined) return named(resolve(cwd, argument));
  if (existsSync(join(cwd, "prd.json"))) return named(join(cwd, "prd.json"));
  const root = projectRoot(cwd);
  const present = usualTaskFiles(root);
  const [only, ...others] = new Set(present.map(named));
  if (only && others.length === 0) return only;
  const paths = present.map((path) => relative(cwd, path));
  if (only)
    throw new UserError(
      `There are several task files: ${paths.join(", ")}.`,
      `name the one to use, as in \`tilth run ${shellWord(paths[0] ?? "")}\``,
    );
  const plans = nearbyPlans([cwd, root])
    .slice(0, 10)
    .map(({ path, open }) => [`tilth run ${shellWord(relative(cwd, path))}`, `# ${plural(open, "task")} to do`]);
  const offer = plans.length > 0 ? `run one of these plans:\n${columns(plans, "  ")}\nor ` : "";
  throw new UserError(
    `There is no prd.json here, in ${root}, or in its ${USUAL_PLACES.join("/, ")}/.`,
    `${offer}give one task as a sentence, as in \`tilth run "Add a dark theme"\`, or write a task file with \`tilth init\``,
  );
}

const DOCUMENT = /\.(md|markdown|txt|rst|jsonl?|ya?ml)$/i;

/** Whether text with spaces in it is a document's path. "Update docs/api.md" and "CI/CD: fix ci.yml" are not. */
export function isPathWithSpaces(text: string): boolean {
  return /^\S*\/[^\s.:]* /.test(text) && DOCUMENT.test(text);
}
