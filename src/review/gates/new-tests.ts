// What the work's own tests are worth: whether there are any, which lines they run, and whether they fail without it.

import { basename } from "node:path";
import { changedLines, type FileDiff, treeWithPathsFrom } from "../../git/index.ts";
import type { Proof } from "../../journal/index.ts";
import { isUnder, oneLine } from "../../support/index.ts";
import { isAgentRule, isCiOrHook, isDocument, isMakefileLike, isManifest, isTest } from "../proof/change/file-kinds.ts";
import { isToolConfig } from "../proof/change/machinery.ts";
import {
  changesRunningCode,
  declaresMoreTests,
  declaresNewTests,
  gainsInlineTest,
  onlyReformats,
  withNewInlineTests,
} from "../proof/change/test-changes.ts";
import type { CheckRun } from "../proof/prover.ts";
import { mayRunTests, prepares, surelyRunsTests, withPreparations } from "../proof/runs/check-roles.ts";
import { type CheckResult, totalOf } from "../proof/runs/checks.ts";
import { mergeCoverage } from "../proof/runs/written-reports.ts";
import { workOf } from "../work/task-work.ts";
import {
  type Gate,
  isProjectCheck,
  listOfNames,
  machineryIn,
  makeFinding,
  mayTryVariants,
  namesAny,
  pathsOf,
  resolvesConflicts,
  type Submission,
} from "./gate.ts";
import { resultsAgainstBase } from "./skipped-tests.ts";

const MOST_FAILING = 20;
const MOST_UNRUN_LINES = 500;

/** All that is taken out for the run without the change. */
async function codeIn(submission: Submission): Promise<FileDiff[]> {
  const { files, workspace, passed } = submission;
  const machinery = passed.length > 0 ? (await machineryIn(submission)).paths : [];
  const isCode = (path: string): boolean =>
    ![isTest, isDocument, isManifest, isCiOrHook, isAgentRule, isToolConfig, isMakefileLike].some((is) => is(path)) &&
    !basename(path).startsWith(".") &&
    !machinery.includes(path) &&
    !isUnder(workspace.guarded.taskFile, path);
  return files.filter(({ from, path }) => isCode(from) || isCode(path));
}

function testsIn({ files }: Submission): FileDiff[] {
  return files.filter((file) => file.status !== "D" && (isTest(file.path) || gainsInlineTest(file)));
}

/** Notes code that has no test, and changed lines that no test ran. Both are evidence, and neither is a finding. */
export const untestedCodeNoted: Gate = async (submission) => {
  const { proof, passed, files } = submission;
  const running = files.some(changesRunningCode) ? (await codeIn(submission)).filter(changesRunningCode) : [];
  const written = running.filter(({ status }) => status !== "D");
  if (written.length > 0 && testsIn(submission).length === 0) proof.untested_code = true;

  const coverage = mergeCoverage(passed.flatMap(({ coverage }) => (coverage ? [coverage] : [])));
  if (!coverage) return undefined;
  proof.unrun_lines = {};
  for (const file of written) {
    const { added } = changedLines(file);
    const unrun = (coverage[file.path]?.unrun ?? []).filter((line) => added.get(line)?.trim());
    if (unrun.length > 0) proof.unrun_lines[file.path] = unrun.sort((a, b) => a - b).slice(0, MOST_UNRUN_LINES);
  }
  return undefined;
};

/** The work's tests against the base's code. If they pass, they prove nothing. */
export const newTestsFailWithoutChange: Gate = async (submission) => {
  const tests = testsIn(submission).filter((file) => !onlyReformats(file) && !onlyRemoves(file));
  if (tests.length === 0 || resolvesConflicts(submission) || !mayTryVariants(submission)) return undefined;
  const code = await codeIn(submission);
  const checks = checksOfTests(submission, pathsOf(tests));
  if (code.length === 0 || checks.length === 0) return undefined;
  const variant = await withoutChange(submission, code);
  if (variant === (await submission.tree())) return undefined;

  const run = await runWithoutChange(submission, variant, checks);
  const { proof } = submission;
  if (run.setupFailed || run.red?.timedOut) return undefined;
  if (run.red) Object.assign(proof, whatFailed(submission, run.red));
  if (run.red || !code.some(changesRunningCode) || !(await addsTests(submission, tests))) return undefined;
  // Tests that lie in a new module of the code are gone with it.
  const count = (results: CheckResult[]): number =>
    results.reduce((sum, { tests }) => sum + (tests ? totalOf(tests) : 0), 0);
  if (count(run.results) < count(checks) || tests.every((file) => file.status === "A" && gainsInlineTest(file))) {
    proof.new_tests = "do_not_load_without_change";
    return undefined;
  }
  proof.new_tests = "pass_without_change";
  const fact = `The new tests pass without the change to the code, so they do not prove it: ${listOfNames(pathsOf(tests))}.`;
  return { finding: makeFinding("tests_pass_without_change", fact, pathsOf(tests)) };
};

function onlyRemoves(file: FileDiff): boolean {
  const { added, removed } = changedLines(file);
  return added.size === 0 && removed.length > 0;
}

/** A linter, or a task's own check that looks at the code, would be red whatever the tests are worth. */
function checksOfTests(submission: Submission, tests: string[]): CheckResult[] {
  const { passed } = submission;
  const sure = passed.filter((result) => surelyRunsTests(result) || namesAny(result.command, tests));
  const possible = passed.filter(mayRunTests);
  const ofProject = possible.filter(({ command }) => isProjectCheck(submission, command));
  const likely = sure.some((result) => result.tests) ? sure : [...sure, ...ofProject];
  return withPreparations(passed, likely.length > 0 ? likely : possible);
}

/** The base's code. A Rust file keeps its new tests. */
async function withoutChange(submission: Submission, code: FileDiff[]): Promise<string> {
  const { git } = submission.work.worktree;
  const [tree, { base }] = [await submission.tree(), workOf(submission.work.progress)];
  const texts = new Map<string, string>();
  for (const { path } of code.filter((file) => file.status === "M" && gainsInlineTest(file))) {
    const text = withNewInlineTests((await git.fileAt(base, path)) ?? "", (await git.fileAt(tree, path)) ?? "");
    if (text !== undefined) texts.set(path, text);
  }
  return treeWithPathsFrom(
    git,
    tree,
    base,
    pathsOf(code).filter((path) => !isTest(path)),
    texts,
  );
}

async function runWithoutChange(
  { prover, loan }: Submission,
  variant: string,
  checks: CheckResult[],
): Promise<CheckRun> {
  const run = (cold: boolean): Promise<CheckRun> =>
    prover.run(variant, prover.checks(checks.map(({ command }) => command)), {
      purpose: "without_change",
      reuse: "any",
      cold,
    });
  const warm = await run(false);
  // What setup built from the work may still be there.
  return !warm.red && !warm.cold && loan.checkout.hasFilesFromSetup ? run(true) : warm;
}

/** Claims no more than the red run shows. */
function whatFailed(submission: Submission, red: CheckResult): Partial<Proof> {
  const asWritten = submission.passed.find(({ command }) => command === red.command);
  if (!red.tests) {
    // A build that fails, or a runner that ends before its first test, has tried no assertion.
    const hasNotStarted =
      asWritten?.tests !== undefined || (asWritten && prepares(asWritten) && !surelyRunsTests(asWritten));
    return { new_tests: hasNotStarted ? "do_not_load_without_change" : "fail_without_change" };
  }
  const { failures, loadFailures, counts } = red.tests;
  if (failures.length === 0 && !counts?.failed)
    return loadFailures.length > 0 ? { new_tests: "do_not_load_without_change" } : {};
  const names = failures.slice(0, MOST_FAILING).map(({ name }) => oneLine(name, 200));
  return { new_tests: "fail_without_change", failing_without_change: names.length > 0 ? names : undefined };
}

/** By the runner's count where it is known, and otherwise by the diff. */
async function addsTests(submission: Submission, tests: FileDiff[]): Promise<boolean> {
  const counted = (await resultsAgainstBase(submission)).filter(({ before, now }) => before.counts && now?.counts);
  if (counted.some(({ before, now }) => now && totalOf(now) > totalOf(before))) return true;
  const isCountWhole = counted.length >= Math.max(1, submission.passed.filter(surelyRunsTests).length);
  // A new test that the runner does not pick up proves nothing either.
  const changed = submission.files.filter((file) => isTest(file.from) || tests.includes(file));
  return isCountWhole ? declaresMoreTests(changed) : declaresNewTests(changed);
}
