import type { Config, Settings } from "../../../config/index.ts";
import type { EventOf, NewTaskEvent } from "../../../journal/index.ts";
import { type CommandResult, notInstalledIn, type Shell } from "../../../shell/index.ts";
import type { Plan, Task } from "../../../tasks/index.ts";

export interface CheckResult extends CommandResult {
  command: string;
}

export type CommandPurpose = Pick<EventOf<"command_ran">, "kind" | "purpose"> & {
  /** What the journal calls it, if not the command. */
  label?: string;
};

/** The file's checks and the flags', and with a task its own as well. */
export function checksFor(plan: Plan, settings: Settings, task?: Task): string[] {
  return [...new Set([...plan.checks, ...settings.check, ...(task?.checks ?? [])])];
}

/** Runs a check, a hook or a setup command, and records it. */
export async function runAndRecord(
  {
    config,
    record,
  }: { config: Config; record(draft: NewTaskEvent & { type: "command_started" | "command_ran" }): void },
  shell: Shell,
  command: string,
  { label = command, ...step }: CommandPurpose,
): Promise<CheckResult> {
  record({ type: "command_started", kind: step.kind, command: label });
  const result = await shell.run(command, config.settings.checkTimeoutSeconds);
  record({ type: "command_ran", ...step, command: label, ...result });
  return { ...result, command: label };
}

export function firstRed(results: CheckResult[]): CheckResult | undefined {
  return results.find(({ ok }) => !ok);
}

/** How a command that did not succeed ended, in a word or a few. */
export function describeFailure({ timedOut, output }: CommandResult): string {
  const missing = notInstalledIn(output);
  return timedOut ? "timed out" : missing ? `could not run, since ${missing} is not installed` : "failed";
}
