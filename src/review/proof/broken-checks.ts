// A check that is red whatever the task does, because of a spoilt database or a service that is down.

import type { Config } from "../../config/index.ts";
import { Halted } from "../../governor/index.ts";
import type { GreenCommit, SessionState } from "../../journal/index.ts";
import { clip, oneLine } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import type { Workspace } from "../../workspace/index.ts";
import type { Setup } from "../work/setup.ts";
import type { Check, ProofOptions } from "./prover.ts";
import { type CheckResult, checksFor, describeFailure, failingNames } from "./runs/checks.ts";

export function hasBeenGreen({ greenCommits }: SessionState, command: string): boolean {
  return greenCommits.some(({ checks }) => checks.includes(command));
}

/** Checks that are known to have passed. If they now fail on all these commits, the cause lies outside the repository. */
export interface GreenRun {
  /** Where they last passed, and the tip, on which a person may have mended them. */
  commits: string[];
  /** How to run them there. A pass may be owed to what setup made of older sources, so that is made again. */
  setupFor(commit: string): Pick<ProofOptions, "cold" | "setUpAt">;
  checks: Check[];
  /** If not, a failure on a clean checkout may only mean that none can work. */
  isClean: boolean;
}

interface GreenRunParts {
  state: SessionState;
  plan: Plan;
  config: Config;
  setup: Setup;
  workspace: Workspace;
}

/** The last such run under today's setup that ended with this check. Without one, any first check stands for setup. */
export async function lastGreenRun(
  { state, plan, config, setup, workspace }: GreenRunParts,
  command?: string,
): Promise<GreenRun | undefined> {
  const today = setup.recipe;
  // Only today's checks: a person may have removed one, and whoever can push can write a remote's journal.
  const known = new Set([...checksFor(plan, config.settings), ...plan.tasks.flatMap(({ checks }) => checks)]);
  const candidates = state.greenCommits
    .map((green) => ({ ...green, checks: green.checks.filter((check) => known.has(check)) }))
    .filter(
      ({ checks, recipe = today }) => recipe === today && (command ? checks.includes(command) : checks.length > 0),
    );
  const lastOf = async (greens: GreenCommit[]): Promise<GreenCommit | undefined> => {
    // A commit that was copied before it was pushed stayed on its runner.
    for (const green of greens.reverse()) if (await workspace.git.commitAt(green.commit)) return green;
    return undefined;
  };
  const [last, cold] = [await lastOf([...candidates]), await lastOf(candidates.filter(({ isCold }) => isCold))];
  if (!last) return undefined;
  const granted = plan.tasks.find(({ id }) => id === last.task)?.requires.env ?? [];
  const commands = last.checks.slice(0, command ? last.checks.indexOf(command) + 1 : 1);
  return {
    commits: [...new Set([last.commit, state.tip])],
    setupFor: (commit) => (commit === last.commit && cold && cold !== last ? { setUpAt: cold.commit } : { cold: true }),
    checks: commands.map((one) => ({ command: one, granted })),
    isClean: last.isClean,
  };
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

/** The stop, with the first commit's evidence, if `tryOn` finds a breakage on each. */
export async function brokenOnAll(
  commits: string[],
  tryOn: (commit: string) => Promise<Breakage | undefined>,
): Promise<Halted | undefined> {
  let first: Breakage | undefined;
  for (const commit of commits) {
    const breakage = await tryOn(commit);
    if (!breakage) return undefined;
    first ??= breakage;
  }
  return first && checksBroken(first);
}

function checksBroken({ red, setupFailed, where, isRepeatable = true }: Breakage): Halted {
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
