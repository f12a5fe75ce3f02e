import { basename } from "node:path";
import type { Candidate, CheckResult, CheckRunner, Terms } from "../checks/index.ts";
import type { Git } from "../git/index.ts";

/** A change that has passed its checks, and the means to compare it with its base. */
export type Comparison = Readonly<{
  git: Git;
  terms: Terms;
  change: Candidate;
  isTest(path: string): boolean;
  passed: CheckResult[];
  runner: Pick<CheckRunner, "run" | "known">;
  /** Whether the terms and the project let checks run on other trees than the change's. */
  mayRun: boolean;
}>;

export function namesAny(command: string, paths: string[]): boolean {
  return paths.some((path) => command.includes(basename(path)));
}
