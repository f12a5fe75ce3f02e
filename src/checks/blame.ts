// Decides what is to blame for a failing check or setup command. The reruns that it asks for come from `retrials.ts`.

import { type CheckResult, failingNames } from "./runs/check-result.ts";

/** A failure that happens without the work too. */
export interface Breakage {
  /** "machine" if the command used to pass, as when a service has gone down. "base" if it is not known to have. */
  on: "base" | "machine";
  /** How it failed without the work, and on which commit. */
  failure: CheckResult;
  commit: string;
  /** Whether a later run can reproduce the failure without the worker's worktree. */
  isRepeatable: boolean;
}

export type Blame = { on: "work" } | Breakage;

/** Runs the command again on a commit that lacks the work. Returns the failure, or undefined for a pass. */
export type Retrial = (commit: string) => Promise<CheckResult | undefined>;

export interface Evidence {
  /** The last commit on which the command passed, and the tip, on which a person may have fixed it. */
  commits: string[];
  /** Reruns it in the place whose results count. Absent when no clean checkout works. */
  again?: Retrial;
  /** Whether setup, and the check, are known to have passed in that kind of place. */
  hasPassedThere?: { setup: boolean; check: boolean };
  /** For work that fails in its own worktree too: that failure, and a retrial with what is installed there. */
  inWorktree?: { failure: CheckResult; again: Retrial; isUsual: boolean };
}

/** The work is to blame unless the failure happens on every commit, in which case the first of those is returned. */
export async function blame(evidence: Evidence): Promise<Blame> {
  let first: Breakage | undefined;
  for (const commit of evidence.commits) {
    const breakage = await breakageOn(commit, evidence);
    if (!breakage) return { on: "work" };
    first ??= breakage;
  }
  return first ?? { on: "work" };
}

async function breakageOn(commit: string, evidence: Evidence): Promise<Breakage | undefined> {
  const { again, hasPassedThere, inWorktree } = evidence;
  const failure = await again?.(commit);
  if (again && !failure) return undefined;
  if (failure && hasPassedThere?.[failure.isSetup ? "setup" : "check"])
    return { on: "machine", failure, commit, isRepeatable: true };
  if (!inWorktree) return failure && { on: "base", failure, commit, isRepeatable: true };

  // The clean checkout may just lack something, so what the worker has installed decides.
  const installed = await inWorktree.again(commit);
  if (!installed || !failAlike(installed, inWorktree.failure)) return undefined;
  const isRepeatable = inWorktree.isUsual || (failure !== undefined && failAlike(failure, inWorktree.failure));
  return { on: "machine", failure: installed, commit, isRepeatable };
}

/** Whether two failures are the same, ignoring the folder that they ran in and how long they took. */
function failAlike(one: CheckResult, other: CheckResult): boolean {
  const essence = (result: CheckResult): string =>
    failingNames(result).sort().join() || result.output.replace(/\S*\/\S+|\d+/g, "");
  return one.command === other.command && essence(one) === essence(other);
}
