import type { Config, Settings } from "../../../config/index.ts";
import type { EventOf, NewTaskEvent } from "../../../journal/index.ts";
import { OutputReader, type TestFailure, type TestResults } from "../../../results/index.ts";
import { type CommandResult, notInstalledIn, type Shell } from "../../../shell/index.ts";
import type { Secrets } from "../../../support/index.ts";
import type { Plan, Task } from "../../../tasks/index.ts";
import { failuresFirst } from "./failures-first.ts";
import type { LineCoverage, WrittenReports } from "./written-reports.ts";

export interface CheckResult extends CommandResult {
  command: string;
  /** Absent when neither its output nor a JUnit file could be read. */
  tests?: TestResults;
  /** Of each changed file that its coverage report has: the lines that ran, and those that did not. */
  coverage?: LineCoverage;
  /** Whether it left new files in the checkout, which a later check may need. */
  madeFiles?: boolean;
}

export type CommandPurpose = Pick<EventOf<"command_ran">, "kind" | "purpose"> & {
  /** What the journal calls it, if not the command. */
  label?: string;
  /** Where it runs, from the top of the checkout. */
  directory?: string;
  /** Reads the reports that it wrote. */
  readReports?(): Promise<WrittenReports>;
};

export interface CommandRecorder {
  config: Config;
  record(event: NewTaskEvent & { type: "command_started" | "command_ran" }): void;
}

/** The file's checks and the flags', and with a task its own as well. */
export function checksFor(plan: Plan, settings: Settings, task?: Task): string[] {
  return [...new Set([...plan.checks, ...settings.check, ...(task?.checks ?? [])])];
}

/** Sleep sets off a test's own timeouts and drops its connections, so a failure across it is tried again. */
async function runAwake(
  shell: Shell,
  command: string,
  timeoutSeconds: number,
  subfolder?: string,
): Promise<CommandResult & { keep(): string; read: ReturnType<OutputReader["finish"]> }> {
  for (let triesLeft = 3; ; ) {
    const reader = new OutputReader(shell.folder);
    const { hasSlept, ...ran } = await shell.run(command, timeoutSeconds, {
      subfolder,
      onOutput: (chunk) => reader.add(chunk),
    });
    if (ran.ok || !hasSlept || --triesLeft === 0) return { ...ran, read: reader.finish() };
  }
}

/** Runs a check, a hook or a setup command, reads its results, and records it with its failures first. */
export async function runAndRecord(
  { config, record }: CommandRecorder,
  shell: Shell,
  command: string,
  { label = command, kind, purpose, directory, readReports }: CommandPurpose,
): Promise<CheckResult> {
  record({ type: "command_started", kind, command: label });
  const { keep, read, ...ran } = await runAwake(shell, command, config.settings.checkTimeoutSeconds, directory);
  const { junit, ...reports } = (await readReports?.()) ?? {};
  const tests = maskedResults(betterOf(read.tests, junit), config.secrets);
  const output = failuresFirst(ran, tests, config.secrets.mask(read.errorLines), keep);
  record({ type: "command_ran", kind, purpose, command: label, ...ran, output, tests: tests?.counts });
  return { ...ran, ...reports, command: label, output, tests };
}

/** A JUnit file wins where it tells of more tests than the output does, or names those that the output only counts. */
function betterOf(printed?: TestResults, junit?: TestResults): TestResults | undefined {
  if (!printed || !junit) return printed ?? junit;
  const more = totalOf(junit) - totalOf(printed);
  const isBetter = more > 0 || (more === 0 && !printed.namesAllPassed);
  return isBetter && printed.loadFailures.length === 0 ? junit : printed;
}

export function totalOf({ counts }: TestResults): number {
  return counts ? counts.passed + counts.failed + counts.skipped : 0;
}

function maskedResults(tests: TestResults | undefined, secrets: Secrets): TestResults | undefined {
  const mask = (text: string): string => secrets.mask(text);
  const maskFailure = ({ name, message }: TestFailure): TestFailure => ({ name: mask(name), message: mask(message) });
  return (
    tests && {
      ...tests,
      passed: tests.passed.map(mask),
      skipped: tests.skipped.map(mask),
      failures: tests.failures.map(maskFailure),
      loadFailures: tests.loadFailures.map(maskFailure),
    }
  );
}

export function firstRed(results: CheckResult[]): CheckResult | undefined {
  return results.find(({ ok }) => !ok);
}

/** How a command that did not succeed ended, in a word or a few. */
export function describeFailure({ timedOut, output }: CommandResult): string {
  const missing = notInstalledIn(output);
  return timedOut ? "timed out" : missing ? `could not run, since ${missing} is not installed` : "failed";
}

/** The tests that failed or did not load. */
export function failingNames({ tests }: CheckResult): string[] {
  return [...(tests?.failures ?? []), ...(tests?.loadFailures ?? [])].map(({ name }) => name);
}
