// A check that is red whatever the task does, because of a spoilt database or a service that is down.

import { Halted } from "../../governor/index.ts";
import type { SessionState } from "../../journal/index.ts";
import { clip, oneLine } from "../../support/index.ts";
import { type CheckResult, describeFailure, failingNames } from "./runs/checks.ts";

export function hasBeenGreen({ greenAtStart, completed }: SessionState, command: string): boolean {
  return greenAtStart.includes(command) || completed.some(({ proved }) => proved?.passed.includes(command));
}

/**
 * Whether this check, or else the last task's checks, last passed on a clean checkout. If not, a failure there may only
 * mean that none can work.
 */
export function hasPassedClean({ completed }: SessionState, command?: string): boolean {
  const last = completed.findLast(({ proved }) => proved?.passed.some((passed) => passed === (command ?? passed)));
  return last?.proved?.proof.checks === "clean";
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
    : "a service that is down, a spoilt database or a commit that broke it";
  return new Halted({
    reason: "checks_broken",
    check: isRepeatable ? command : undefined,
    message:
      `The ${setupFailed ? "setup command" : "check"} \`${oneLine(command, 200)}\` passed earlier in this session, and now ${describeFailure(red)} on ${where} too. ` +
      `So the cause is not the task's work: look for ${suspects}, then resume.\n${clip(output, 2500)}`,
  });
}
