import type { Config } from "../../config/index.ts";
import {
  failuresFirst,
  OutputReader,
  type TestCounts,
  type TestFailure,
  type TestResults,
  totalOf,
} from "../../results/index.ts";
import type { CommandResult, Shell } from "../../shell/index.ts";
import type { Secrets } from "../../support/index.ts";
import type { CheckResult } from "./check-result.ts";
import type { PurposeRow } from "./purposes.ts";
import type { WrittenReports } from "./written-reports.ts";

type CommandKind = "setup" | "check" | "hook";
type NamedCommand = { kind: CommandKind; command: string };

/** The callback through which a caller learns what is being run. */
export type Progress = (
  event:
    | ({ type: "command_started" } & NamedCommand)
    | ({ type: "command_ran"; purpose?: PurposeRow["label"]; tests?: TestCounts } & NamedCommand & CommandResult)
    | { type: "notice"; level: "info" | "warning"; text: string },
) => void;

export type CommandShell = Pick<Shell, "folder" | "run">;

interface Command extends NamedCommand {
  purpose?: PurposeRow["label"];
  /** What it is called in progress and in its result, if not by the command. */
  label?: string;
  /** Where it runs, from the top of the checkout. */
  directory?: string;
  /** Reads the reports that it wrote. */
  readReports?(): Promise<WrittenReports>;
}

/** When the machine sleeps, tests time out and lose their connections, so a failure during sleep is tried again. */
async function runAwake(
  shell: CommandShell,
  { command, directory }: Command,
  timeoutSeconds: number,
): Promise<CommandResult & { keep(): string; read: ReturnType<OutputReader["finish"]> }> {
  for (let triesLeft = 3; ; ) {
    const reader = new OutputReader(shell.folder);
    const { hasSlept, ...ran } = await shell.run(command, timeoutSeconds, {
      subfolder: directory,
      onOutput: (chunk) => reader.add(chunk),
    });
    if (ran.ok || !hasSlept || --triesLeft === 0) return { ...ran, read: reader.finish() };
  }
}

/** Runs a check, a hook or a setup command, reads its results, and reports it with its failures first. */
export async function runAndReport(
  { config, progress }: { config: Config; progress: Progress },
  shell: CommandShell,
  step: Command,
): Promise<CheckResult> {
  const { kind, purpose, label: command = step.command } = step;
  progress({ type: "command_started", kind, command });
  const { keep, read, ...ran } = await runAwake(shell, step, config.settings.checkTimeoutSeconds);
  const { junit, ...reports } = (await step.readReports?.()) ?? {};
  const tests = maskedResults(betterOf(read.tests, junit), config.secrets);
  const output = failuresFirst(ran, tests, config.secrets.mask(read.errorLines), keep);
  progress({ type: "command_ran", kind, purpose, command, ...ran, output, tests: tests?.counts });
  return { ...ran, ...reports, command, output, tests };
}

/** The JUnit file is preferred if it has more tests than the output, or names tests that the output only counts. */
function betterOf(printed?: TestResults, junit?: TestResults): TestResults | undefined {
  if (!printed || !junit) return printed ?? junit;
  const more = totalOf(junit) - totalOf(printed);
  const isBetter = more > 0 || (more === 0 && !printed.namesAllPassed);
  return isBetter && printed.loadFailures.length === 0 ? junit : printed;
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
