import type { RunnerRow, RunnerRun } from "../runner-run.ts";
import type { TestOutcome } from "../test-list.ts";
import type { TestCounts } from "../test-results.ts";

export function isScriptName(name: string): boolean {
  return /^(\/.*|\S+)\.[cm]?[jt]sx?$/.test(name);
}

/** Node reports a file without tests as a test that passed, and only its name gives it away. */
export function isTestFileName(name: string, folder: string): boolean {
  return isScriptName(name) && (/(^|[/._-])(tests?|spec)[/._-]/.test(name) || (!!folder && name.startsWith(folder)));
}

/** Lists a test of Node's, or counts it as a file. If a file failed, the cause was printed before it. */
export function listNodeTest(run: RunnerRun, outcome: TestOutcome, name: string): void {
  if (outcome === "failed" && isScriptName(name)) run.note(name, run.preceding());
  if (outcome !== "failed" && isTestFileName(name, run.around.folder)) run.count(`${outcome} files`);
  else run.test(outcome, name);
}

/** The failure that was listed last has turned out to be a file's. */
export function relistAsUnloaded(run: RunnerRun): boolean {
  const { last } = run.state;
  const cause = last?.outcome === "failed" && run.notes.get(last.name);
  if (!cause) return false;
  run.tests.remove(last);
  run.failure("unloaded", last.name, cause);
  return true;
}

function result(run: RunnerRun, indent: string, mark: string, name: string, time: string, directive: string): boolean {
  const depth = indent.length / 2;
  // Only a cancelled subtest has no duration. Any other such line was printed by a test.
  if (!time && mark !== "▶" && (mark !== "✖" || depth === 0)) return false;
  if (run.state.totals && depth === 0) run.end();
  if (depth > run.state.suites.length) return false;
  // No other tool gives so many digits.
  if (/\.\d{4}/.test(time)) run.state.isKnown = true;
  const outcome = directive || "﹣⚠".includes(mark) ? "skipped" : mark === "✖" ? "failed" : "passed";
  if (run.state.suites[depth]?.name === name && (time || mark !== "▶")) {
    run.state.suites.splice(depth);
    run.count("parents");
    run.count(`${outcome} parents`);
  } else if (mark === "▶") run.suite(depth, name);
  else listNodeTest(run, outcome, run.nameAt(depth, name));
  return true;
}

/** The list of failures at the end gives names without their suites. */
function detail(run: RunnerRun, name: string, directive: string): boolean {
  const listed = run.tests.findFailure((test) => !test.isExplained && ` > ${test.name}`.endsWith(` > ${name}`));
  if (!listed && !run.state.file) return false;
  run.state.file = "";
  if (!directive && listed?.outcome !== "unloaded") run.explain(listed ?? run.test("failed", name));
  return true;
}

/** Node's totals include files, and tests that have subtests. Its output does not distinguish those from suites. */
function withoutParents(totals: TestCounts, { tests: { seen }, state: { numbers } }: RunnerRun): TestCounts {
  const parentTests = Math.max(0, (numbers.parents ?? 0) - (numbers.suites ?? 0));
  const leaves = (outcome: keyof TestCounts, files = numbers[`${outcome} files`] ?? 0): number => {
    const most = Math.max(0, totals[outcome] - files);
    return Math.min(most, Math.max(seen[outcome], most - Math.min(parentTests, numbers[`${outcome} parents`] ?? 0)));
  };
  return { passed: leaves("passed"), failed: leaves("failed", seen.unloaded), skipped: leaves("skipped") };
}

export const NODE_SPEC_ROW: RunnerRow = {
  correct: withoutParents,
  rules: [
    [/^✖ failing tests:$/, (run) => run.enter("failures")],
    [/^test at (.+)/, (run, file) => Object.assign(run.state, { file }), "failures"],
    [/^[✖⚠] (.+?)(?: \([\d.]+ms\)( # .*)?)?$/, detail, "failures"],
    [/^ {2}'test failed'$/, relistAsUnloaded],
    [/^((?: {2})*)([▶✔✖﹣⚠]) (.+?)(?: \(([\d.]+)ms\)( # .*)?)?$/, result],
    [/^ℹ tests \d+$/, (run) => run.state.totals && run.end()],
    [/^ℹ suites (\d+)$/, (run, count) => Object.assign(run.state.numbers, { suites: Number(count) })],
    [/^ℹ (pass|fail|cancelled|skipped|todo) (\d+)$/, (run, word, count) => run.total(`${count} ${word}`)],
    [/^\S/, () => {}, "failures"],
  ],
};
