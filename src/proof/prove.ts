// The proof: a change that has passed its checks goes in, and a value comes out. The caller acts on it.

import { type Breakage, type Check, type CheckedWork, checkEarlierWork, onCleanCheckout } from "../checks/index.ts";
import type { Shown } from "../results/index.ts";
import { codeIn, untestedCode } from "./changed-code.ts";
import type { Comparison } from "./comparison.ts";
import type { Found } from "./findings.ts";
import { changedMachinery } from "./machinery.ts";
import { newTestsFailWithoutChange, type WhyUnproved } from "./new-tests.ts";
import { oldTestsPass } from "./old-tests.ts";
import { resultsAgainstBase, skippedTests } from "./skipped-tests.ts";

export interface Proof {
  shown: Shown;
  /** Set when `new_tests` is "none". */
  whyUnproved?: WhyUnproved;
  found: Found[];
  /** Set when an earlier task's check is red because of the machine. The proof then ends there. */
  outage?: Breakage;
}

/** What the caller knows, and the repository does not say. */
interface Circumstances {
  /** The own checks of the tasks beneath the change. */
  earlier?: (Check & { task: string })[];
  /** Whether a check has been red on this very tree. */
  wasRed?(command: string): boolean;
  /** The tests that the change is meant to break. */
  outdatedTests?: string[];
  /** A base with conflict markers in it would fail whatever the change. */
  baseHasConflicts?: boolean;
  /** Ends the proof at a finding that makes the rest needless. */
  endsAt?(found: Found): boolean;
}

type Gates = AsyncGenerator<Omit<Proof, "shown" | "found"> & { shown?: Partial<Shown>; found?: Found }>;

export function prove(work: CheckedWork, known: Circumstances = {}): Promise<Proof> {
  return gather(work, known, [gatesOnChecks(work, known), gatesOnTests(work, known)]);
}

/** For a proved change that has since moved to another base. What was shown of its tests still stands. */
export function proveAgain(work: CheckedWork, known: Circumstances): Promise<Proof> {
  return gather(work, known, [gatesOnChecks(work, known)]);
}

async function gather({ place }: CheckedWork, { endsAt }: Circumstances, all: Gates[]): Promise<Proof> {
  let proof: Proof = { shown: { checks: place, new_tests: "none" }, found: [] };
  for (const gates of all)
    for await (const { shown, found, ...rest } of gates) {
      proof = { ...proof, ...rest, shown: { ...proof.shown, ...shown }, found: proof.found.concat(found ?? []) };
      if (proof.outage || (found && endsAt?.(found))) return proof;
    }
  return proof;
}

async function* gatesOnChecks(work: CheckedWork, { earlier = [], wasRed }: Circumstances): Gates {
  const { checker, results, place, obstacle } = work;
  if (obstacle) yield { found: { kind: "not_proved_clean", facts: { obstacle } } };

  // After a fall back to the worktree, the red run may have been in the other place.
  const flaky = (place === "clean" || checker.terms.proof === "off") && results.find((one) => wasRed?.(one.command));
  if (flaky) yield { found: { kind: "flaky_check", facts: { command: flaky.command } } };

  if (earlier.length === 0) return;
  const { reds, outage } = await checkEarlierWork(work, earlier);
  const checks = earlier.filter(({ command }) => reds.some((red) => red.command === command));
  if (reds[0]) yield { outage, found: { kind: "earlier_check_fails", facts: { checks, output: reds[0].output } } };
}

async function* gatesOnTests(work: CheckedWork, { outdatedTests = [], baseHasConflicts }: Circumstances): Gates {
  const { checker, change, results: passed, place } = work;
  const { terms, workspace } = checker;
  const isCompared = terms.proof === "full" && place !== "none" && !baseHasConflicts;
  const [runner, mayRun] = [onCleanCheckout(checker, change.base), isCompared && place === "clean"];
  const comparison: Comparison = { git: workspace.git, terms, change, passed, runner, mayRun };

  const results = baseHasConflicts ? [] : await resultsAgainstBase(comparison);
  const { found, keepsOldTests } = await skippedTests(comparison, results);
  yield { found };

  const machinery = await changedMachinery(comparison, (command) => checker.lastGreen(command) !== undefined);
  if (isCompared) yield { found: await oldTestsPass(comparison, machinery, keepsOldTests, outdatedTests) };

  const code = codeIn(change.files, machinery.paths, workspace.guarded.taskFile);
  yield await newTestsFailWithoutChange(comparison, code, results);
  yield { shown: untestedCode(change.files, code, passed) };
}
