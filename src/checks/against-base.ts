// Runs the checks on a change whose base has never been tried, and finds out which failures are the change's.

import { basename } from "node:path";
import { pathsOf, treeOf } from "../git/index.ts";
import { ranNoTests } from "../results/index.ts";
import type { CheckedWork } from "./check-work.ts";
import type { Checker } from "./checker.ts";
import { onCleanCheckout } from "./places.ts";
import { type CheckResult, failingNames } from "./runs/check-result.ts";
import { withPreparations } from "./runs/check-roles.ts";
import { type Candidate, checksOf } from "./terms.ts";

/** Of a red check or setup command: whether the change is to blame, and for which tests. */
export interface Fault {
  isNew: boolean;
  tests: string[];
}

/** `before` is the same command's result on the base, unless a failed setup kept it from running. */
export function faultOf(red: CheckResult, before: CheckResult | undefined, addedFiles: string[]): Fault {
  const now = failingNames(red);
  if (!before) return { isNew: false, tests: [] };
  const hadNothingToRun =
    !red.isSetup &&
    ((ranNoTests(before.tests?.counts) && failingNames(before).length === 0 && now.length > 0) ||
      addedFiles.some((path) => red.command.includes(basename(path))));
  const old = failingNames(before);
  if (before.ok || (hadNothingToRun && old.length === 0)) return { isNew: true, tests: now };
  // A run that names no failure, or that was cut short, does not say what would have passed.
  if (before.timedOut || old.length === 0) return { isNew: false, tests: [] };
  const tests = now.filter((name) => !old.includes(name));
  const [failed = 0, failedBefore = failed] = [red.tests?.counts?.failed, before.tests?.counts?.failed];
  return { isNew: tests.length > 0 || failed > failedBefore, tests };
}

/** Every check runs, since one that was red before must not hide another. `cold` asks for a setup of this very tree. */
export async function checkAgainstBase(
  checker: Checker,
  change: Candidate,
  cold: boolean,
): Promise<CheckedWork & { faults: Map<string, Fault> }> {
  const { terms, checkout, setup, workspace } = checker;
  const { base, tree, files } = change;
  const run = await onCleanCheckout(checker, base, cold).run(tree, checksOf(terms), "survey", pathsOf(files));
  const checked = { ...run, checker, change, place: "clean" as const, faults: new Map<string, Fault>() };
  if (!run.red) return checked;

  // Never from the records, since a service may have gone down since the base passed.
  const baseTree = await treeOf(workspace.git, base);
  const again = checksOf(terms, withPreparations(run.results, run.reds));
  const onBase = run.red.isSetup
    ? [(await checkout.load(setup, base, baseTree, true)) ?? { ...run.red, ok: true }]
    : (await onCleanCheckout(checker, base, checkout.holdsOldBuild).run(baseTree, again, "red_on_base")).results;
  const added = files.flatMap(({ status, path }) => (status === "A" ? path : []));
  for (const red of run.reds) {
    const before = onBase.find(({ command, isSetup }) => command === red.command && isSetup === red.isSetup);
    checked.faults.set(red.command, faultOf(red, before, added));
  }
  return checked;
}
