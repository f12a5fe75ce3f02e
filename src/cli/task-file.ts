import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Config } from "../config/resolve.ts";
import { limitsOf } from "../config/settings.ts";
import { limitsForTask } from "../governor/caps.ts";
import { UserError } from "../support/errors.ts";
import type { Plan } from "../tasks/plan.ts";
import { readPlan } from "../tasks/read.ts";
import type { Invocation } from "./host.ts";

export async function findTaskFile({ host, argument }: Invocation): Promise<string> {
  const path = resolve(host.cwd, argument ?? "prd.json");
  if (!existsSync(path))
    throw new UserError(`There is no task file at ${path}. Name one, or write one like prd.example.json.`);
  return path;
}

export function loadPlan(path: string, config: Config, tag?: string): { plan: Plan; warnings: string[] } {
  const { plan, warnings } = readPlan(path, tag);
  const limits = limitsOf(config.settings);
  const clamped = plan.tasks.flatMap((task) =>
    limitsForTask(limits, task.limits).clamped.map((text) => `${task.id}: ${text}`),
  );
  return { plan, warnings: [...warnings, ...clamped] };
}
