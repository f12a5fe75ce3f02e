import { dirname, resolve } from "node:path";
import type { Config } from "../config/resolve.ts";
import { limitsOf } from "../config/settings.ts";
import { limitsForTask } from "../governor/caps.ts";
import { detectCommands, projectRoot } from "../tasks/detect.ts";
import { findTaskFile } from "../tasks/find.ts";
import type { Plan } from "../tasks/plan.ts";
import { type Reading, readPlan } from "../tasks/read.ts";
import type { Invocation } from "./host.ts";

export function taskFileOf({ host, argument, options }: Invocation): string {
  return findTaskFile(resolve(host.cwd, (argument === undefined && options.repo) || "."), argument);
}

function lackOfChecks(path: string, plan: Plan, { settings }: Config): string[] {
  const unchecked = plan.tasks.some(({ status, checks }) => status === "pending" && checks.length === 0);
  if (!unchecked || plan.checks.length + settings.check.length > 0) return [];
  const own = detectCommands(projectRoot(dirname(path))).checks.join(" && ");
  const fix = own ? `This repository has its own: add --check '${own}'` : "Add --check COMMAND";
  return [`there are no checks, so nothing is run before a review. ${fix}, or "checks" to the task file`];
}

/** Reads a task file, and adds the warnings that depend on the settings. */
export function loadPlan(path: string, config: Config, { tag }: { tag?: string; shard?: string }): Reading {
  const { plan, warnings } = readPlan(path, tag);
  const limits = limitsOf(config.settings);
  const clamped = plan.tasks.flatMap((task) =>
    limitsForTask(limits, task.limits).clamped.map((text) => `${task.id}: ${text}`),
  );
  return { plan, warnings: [...warnings, ...lackOfChecks(path, plan, config), ...clamped.slice(0, 20)] };
}
