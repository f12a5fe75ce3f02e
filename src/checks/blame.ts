// Decides whose fault a red check or setup command is. It runs nothing itself: `retrials.ts` gathers what it asks for.

import { type CheckResult, failingNames } from "./runs/check-result.ts";

/** A failure that happens without the work too. */
export interface Breakage {
  /** The machine's is one that used to pass, as when a service has gone down. The base's is not known to have. */
  on: "base" | "machine";
  /** How it failed without the work, and on which commit. */
  red: CheckResult;
  commit: string;
  /** Whether a later run can see it again without the worker's worktree. */
  isRepeatable: boolean;
}

export type Blame = { on: "work" } | Breakage;

/** Tries again on a commit that lacks the work. Undefined is a pass. */
export type Retrial = (commit: string) => Promise<CheckResult | undefined>;

export interface Evidence {
  /** Where it last passed, and the tip, on which a person may have fixed it. */
  commits: string[];
  /** Where the checks count. Absent when no clean checkout works. */
  again?: Retrial;
  /** Whether setup, and the check, are known to have passed in that kind of place. */
  hasPassedThere?: { setup: boolean; check: boolean };
  /** For work that fails in its own worktree too: that failure, and a retrial with what is installed there. */
  inWorktree?: { red: CheckResult; again: Retrial; isUsual: boolean };
}

/** The work is to blame unless the failure happens on each of the commits. The first one's is then given. */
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
  const red = await again?.(commit);
  if (again && !red) return undefined;
  if (red && hasPassedThere?.[red.isSetup ? "setup" : "check"])
    return { on: "machine", red, commit, isRepeatable: true };
  if (!inWorktree) return red && { on: "base", red, commit, isRepeatable: true };

  // The clean checkout may just lack something, so what the worker has installed decides.
  const installed = await inWorktree.again(commit);
  if (!installed || !failAlike(installed, inWorktree.red)) return undefined;
  const isRepeatable = inWorktree.isUsual || (red !== undefined && failAlike(red, inWorktree.red));
  return { on: "machine", red: installed, commit, isRepeatable };
}

/** Whatever folder they ran in, and however long they took. */
function failAlike(one: CheckResult, other: CheckResult): boolean {
  const essence = (result: CheckResult): string =>
    failingNames(result).sort().join() || result.output.replace(/\S*\/\S+|\d+/g, "");
  return one.command === other.command && essence(one) === essence(other);
}
