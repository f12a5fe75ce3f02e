// Runs the checks on a change whose base has never been tried, and finds out which failures are the change's.

import { basename } from "node:path";
import { pathsOf, treeOf } from "../git/index.ts";
import { ranNoTests, surplus, totalOf } from "../results/index.ts";
import type { CheckedWork } from "./check-work.ts";
import type { Checker } from "./checker.ts";
import { onCleanCheckout } from "./places.ts";
import { type CheckResult, failingNames } from "./runs/check-result.ts";
import { withPreparations } from "./runs/check-roles.ts";
import { type Candidate, checksOf } from "./terms.ts";

/** For a failing check or setup command: whether the change is to blame, and for which tests. */
export interface Fault {
  isNew: boolean;
  tests: string[];
}

const STOPS_EARLY = /\s(-x|--exitfirst|--maxfail|--bail|--?fail-?fast)\b|stopping after \d+ failure/;

/** Whether the base's run ended at a failure, before the tests that now fail, which may always have failed. */
function reachedMore({ tests: now }: CheckResult, { tests, command, output }: CheckResult): boolean {
  const endedEarly = ranNoTests(tests?.counts) || STOPS_EARLY.test(`${command}\n${output}`);
  return endedEarly && now !== undefined && tests !== undefined && totalOf(now) > totalOf(tests);
}

/** `before` is the same command's result on the base, unless a failed setup kept it from running. */
export function faultOf(failure: CheckResult, before: CheckResult | undefined, addedFiles: string[]): Fault {
  const now = failingNames(failure);
  if (!before) return { isNew: false, tests: [] };
  const hadNothingToRun =
    !failure.isSetup &&
    ((ranNoTests(before.tests?.counts) && failingNames(before).length === 0 && now.length > 0) ||
      addedFiles.some((path) => failure.command.includes(basename(path))));
  const old = failingNames(before);
  if (before.ok || (hadNothingToRun && old.length === 0)) return { isNew: true, tests: now };
  // A run that names no failing test, or that timed out, does not show which tests would have passed.
  if (before.timedOut || old.length === 0) return { isNew: false, tests: [] };
  const [broken, fixed] = [now.filter((name) => !old.includes(name)), old.filter((name) => !now.includes(name))];
  const tests = surplus(broken, fixed);
  if (reachedMore(failure, before)) {
    const added = tests.filter((name) => addedFiles.some((path) => name.includes(basename(path))));
    return { isNew: added.length > 0, tests: added };
  }
  const [failed = 0, failedBefore = failed] = [failure.tests?.counts?.failed, before.tests?.counts?.failed];
  return { isNew: tests.length > 0 || failed > failedBefore, tests };
}

/** Every check runs, so that an old failure cannot hide a new one. `isFresh` runs setup on this exact tree first. */
export async function checkAgainstBase(
  checker: Checker,
  change: Candidate,
  isFresh: boolean,
): Promise<CheckedWork & { faults: Map<string, Fault> }> {
  const { terms, checkout, setup, workspace } = checker;
  const { base, tree, files } = change;
  const run = await onCleanCheckout(checker, base, isFresh).run(tree, checksOf(terms), "survey", pathsOf(files));
  const checked = { ...run, checker, change, place: "clean" as const, faults: new Map<string, Fault>() };
  if (!run.failure) return checked;

  // Recorded results are not reused here, since a service may have gone down since the base passed.
  const baseTree = await treeOf(workspace.git, base);
  const again = checksOf(terms, withPreparations(run.results, run.failures));
  const onBase = run.failure.isSetup
    ? [(await checkout.load(setup, base, baseTree, true)) ?? { ...run.failure, ok: true }]
    : (await onCleanCheckout(checker, base, checkout.hasOldBuild).run(baseTree, again, "failure_on_base")).results;
  const added = files.flatMap(({ status, path }) => (status === "A" ? path : []));
  for (const failure of run.failures) {
    const before = onBase.find(({ command, isSetup }) => command === failure.command && isSetup === failure.isSetup);
    checked.faults.set(failure.command, faultOf(failure, before, added));
  }
  return checked;
}
