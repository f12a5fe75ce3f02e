// Guesses what a check is for, from its results and its command. In case of doubt, the check is run.
import type { CheckResult } from "./check-result.ts";

const TESTING = /test|spec|e2e/i;
const LINTING =
  /lint|fmt|format|prettier|biome|\btsc\b|type-?check|check.types|\btypes$|compileall|ruby -c|php -l|mypy|pyright|ruff|flake8|clippy|\bvet\b|black|rubocop|audit/i;
const PREPARING = /build|compile|generate|codegen|bundle|migrat|seed|install|prepare|\bup\b|&\s*$/i;

/** Whether the checks after it may need what it does. */
export function prepares({ command, madeFiles }: CheckResult): boolean {
  return PREPARING.test(command) || Boolean(madeFiles);
}

export function surelyRunsTests({ command, tests }: CheckResult): boolean {
  return tests !== undefined || (TESTING.test(command) && !LINTING.test(command));
}

export function mayRunTests(result: CheckResult): boolean {
  return result.tests !== undefined || TESTING.test(result.command) || !LINTING.test(result.command);
}

/** The wanted checks, and those before them that prepare for them, in their order. */
export function withPreparations(all: CheckResult[], wanted: CheckResult[]): CheckResult[] {
  const last = all.findLastIndex((result) => wanted.includes(result));
  return all.filter((result, index) => wanted.includes(result) || (index < last && prepares(result)));
}
