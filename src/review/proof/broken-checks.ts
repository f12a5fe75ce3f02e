// A check that is red whatever the task does, because of a spoilt database or a service that is down.

import { Halted } from "../../governor/index.ts";
import type { SessionState } from "../../journal/index.ts";
import { clip, oneLine } from "../../support/index.ts";
import { type CheckResult, describeFailure, failingNames } from "./runs/checks.ts";

export function hasBeenGreen({ greenAtStart, completed }: SessionState, command: string): boolean {
  return greenAtStart.includes(command) || completed.some(({ proved }) => proved?.passed.includes(command));
}

/** Whether two runs fail alike, whatever folder they ran in and however long they took. */
export function failAlike(one: CheckResult, other: CheckResult): boolean {
  const essence = (result: CheckResult): string =>
    failingNames(result).sort().join() || result.output.replace(/\S*\/\S+|\d+/g, "");
  return essence(one) === essence(other);
}

/** `where` is what it was tried on. */
export function checksBroken(red: CheckResult, where: string): Halted {
  const { command, output } = red;
  return new Halted({
    reason: "checks_broken",
    check: command,
    message:
      `The check \`${oneLine(command, 200)}\` passed earlier in this session, and now ${describeFailure(red)} on ${where} too. ` +
      `So the cause is not the task's work: look for a service that is down, a spoilt database or a commit that broke it, then resume.\n${clip(output, 2500)}`,
  });
}
