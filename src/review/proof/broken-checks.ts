// A check that is red whatever the task does, because of a spoilt database or a service that is down.

import { Halted } from "../../governor/index.ts";
import type { SessionState } from "../../journal/index.ts";
import { clip, oneLine } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import type { Workspace } from "../../workspace/index.ts";
import type { Setup } from "../work/setup.ts";
import type { Check } from "./prover.ts";
import { type CheckResult, describeFailure, failingNames } from "./runs/checks.ts";

export function hasBeenGreen({ greenCommits }: SessionState, command: string): boolean {
  return greenCommits.some(({ checks }) => checks.includes(command));
}

/** A run that is known to have passed. If the very same fails now, the cause lies outside the repository. */
export interface GreenRun {
  commit: string;
  checks: Check[];
  /** If not, a failure on a clean checkout may only mean that none can work. */
  isClean: boolean;
}

/** The last such run under today's setup that ended with this check. Without one, any first check stands for setup. */
export async function lastGreenRun(
  { state, plan, setup, workspace }: { state: SessionState; plan: Plan; setup: Setup; workspace: Workspace },
  command?: string,
): Promise<GreenRun | undefined> {
  const { recipe: today } = setup;
  for (const { commit, checks, isClean, recipe = today, task } of [...state.greenCommits].reverse()) {
    const commands = checks.slice(0, command === undefined ? 1 : checks.indexOf(command) + 1);
    // A commit that was copied before it was pushed stayed on its runner.
    if (commands.length === 0 || recipe !== today || !(await workspace.git.commitAt(commit))) continue;
    const granted = plan.tasks.find(({ id }) => id === task)?.requires.env ?? [];
    return { commit, isClean, checks: commands.map((one) => ({ command: one, granted })) };
  }
  return undefined;
}

/** Whether two runs fail alike, whatever folder they ran in and however long they took. */
export function failAlike(one: CheckResult, other: CheckResult): boolean {
  const essence = (result: CheckResult): string =>
    failingNames(result).sort().join() || result.output.replace(/\S*\/\S+|\d+/g, "");
  return essence(one) === essence(other);
}

export interface Breakage {
  red: CheckResult;
  setupFailed?: boolean;
  /** What it was tried on. */
  where: string;
  /** Whether a resume can try it there again, before it pays a model. */
  isRepeatable?: boolean;
}

export function checksBroken({ red, setupFailed, where, isRepeatable = true }: Breakage): Halted {
  const { command, output } = red;
  const suspects = setupFailed
    ? "a service or a registry that is down, or a setup that cannot be repeated"
    : "a service that is down or a spoilt database";
  return new Halted({
    reason: "checks_broken",
    check: isRepeatable ? command : undefined,
    message:
      `The ${setupFailed ? "setup command" : "check"} \`${oneLine(command, 200)}\` passed earlier in this session, and now ${describeFailure(red)} on ${where} too. ` +
      `So the cause is not the task's work: look for ${suspects}, then resume.\n${clip(output, 2500)}`,
  });
}
