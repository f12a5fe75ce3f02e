// Finds the plans in a project, to suggest them when the user has named no task file.

import { lstatSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { namesIfOpen, UserError } from "../support/index.ts";
import { readPlan } from "./read.ts";

const DEEPEST = 4;
const MOST_TRIED = 200;
const PLAN_FOLDER = /^\.?(docs?|specs?|plans?|tasks|kiro|cursor|beads|taskmaster|openspec|ralph|scripts|backlog)$/i;
const PLAN_NAME = /todo|tasks?\b|plan|prd|roadmap|backlog|(^|\/)issues\.jsonl$/i;
const NO_PLAN = /node_modules|templates?|archive|completed|example|schema|\.vscode/i;

function filesIn(folder: string, depth: number): string[] {
  return namesIfOpen(folder).flatMap((name) => {
    const path = join(folder, name);
    const stats = NO_PLAN.test(name) ? undefined : lstatSync(path, { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats?.isFile() && /\.(md|jsonl?|ya?ml)$/i.test(name) ? path : [];
    // Backlog.md has a file for each task.
    if (name === "backlog") return join(path, "tasks");
    return depth < DEEPEST && (depth > 0 || PLAN_FOLDER.test(name)) ? filesIn(path, depth + 1) : [];
  });
}

function openTasksIn(path: string): number {
  try {
    return readPlan(path).plan.tasks.filter(({ status }) => status === "pending").length;
  } catch (error) {
    if (error instanceof UserError) return 0;
    throw error;
  }
}

/** The plans in these folders, or in their usual subfolders, that can be run and have work left. */
export function nearbyPlans(folders: string[]): { path: string; open: number }[] {
  const isNamedSo = (folder: string, path: string): boolean =>
    PLAN_NAME.test(path.endsWith(".md") ? relative(folder, path) : basename(path));
  const paths = folders.flatMap((folder) => filesIn(folder, 0).filter((path) => isNamedSo(folder, path)));
  const plans = [...new Set(paths)].slice(0, MOST_TRIED).map((path) => ({ path, open: openTasksIn(path) }));
  return plans.filter(({ open }) => open > 0);
}
