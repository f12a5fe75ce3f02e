import type { RunnerRow, RunnerRun } from "../runner-run.ts";
import { listNodeTest, relistAsUnloaded } from "./node-rows.ts";

const TITLE = /^(.*?)(?:(?:^| )# (skip|todo|time=|timeout after|in \d+ ms).*)?$/is;

const plain = (name: string): string => name.replace(/\\([#\\])/g, "$1");

/** Without a version line, only a plan that the tests follow shows that this is TAP. */
function checkPlan(run: RunnerRun): void {
  const { plan, done } = run.state.numbers;
  if (plan !== undefined && done) run.state.isKnown = true;
  if (run.state.isKnown && plan === (done ?? 0)) run.conclude();
}

function version(run: RunnerRun): void {
  run.begin();
  run.count("version");
}

/** A plan that does not fit the results before it begins a run. */
function plan(run: RunnerRun, count: string): void {
  const { plan, done = 0 } = run.state.numbers;
  if (plan !== undefined || (!run.state.isKnown && done !== Number(count))) run.end();
  run.state.numbers.plan = Number(count);
  checkPlan(run);
}

function result(run: RunnerRun, indent: string, not: string, number: string, dash: string, text: string): boolean {
  if (run.state.totals && number === "1") run.end();
  const { state } = run;
  const { done = 0, depth: lastDepth = 0 } = state.numbers;
  const depth = indent.length / 4;
  const [, title = "", directive = ""] = TITLE.exec(text) ?? [];
  // Node 20 numbers a file by its place among the files, but announces it like any test.
  const position = number && state.suites[0]?.name !== plain(title) ? Number(number) : done + 1;
  // What a test prints can look like a result, but it will not have the next number in the sequence.
  if (state.totals || (depth === 0 && position <= done)) return false;
  if (!number && !state.isKnown && !state.numbers.plan) return false;
  const outcome = /skip|todo/i.test(directive) ? "skipped" : not ? "failed" : "passed";
  const hasFailedChild = run.tests.seen.failed > (state.suites[depth]?.failedBefore ?? Number.POSITIVE_INFINITY);
  // Tape names a test in a comment, above its assertions.
  const name =
    (!dash && state.numbers.version && state.file ? `${state.file} > ` : "") + run.nameAt(depth, plain(title));
  state.last = undefined;
  if (lastDepth <= depth || (outcome === "failed" && !hasFailedChild)) listNodeTest(run, outcome, name);
  else if (outcome === "failed") state.parents = [{ outcome: "failedGroup", name }];
  Object.assign(state.numbers, { depth, done: depth === 0 ? position : done });
  if (depth === 0) checkPlan(run);
  return true;
}

/** Reads a key of the YAML that follows a result. Only Node's and node-tap's keys mean something. */
function field(run: RunnerRun, indent: string, key: string, value: string): boolean {
  const { last, parents, numbers } = run.state;
  if (indent.length !== numbers.yaml) return false;
  if (key === "exitCode") return relistAsUnloaded(run);
  const [parent] = parents;
  if (key === "failureType" && parent && value !== "'subtestsFailed'") run.test(parent.outcome, parent.name);
  else if (value === "'suite'" && last && !last.message) run.tests.remove(last);
  else run.message = last?.message;
  return true;
}

/** Any text can appear inside the YAML, which ends with dots or when its indentation does. */
function insideYaml(run: RunnerRun, indent: string, text: string): boolean {
  const { last, numbers } = run.state;
  const depth = indent.length - (numbers.yaml ?? 0);
  if (text && (depth < 0 || (depth === 0 && text === "..."))) {
    Object.assign(run.state, { section: "", parents: [], last: undefined });
    return depth === 0;
  }
  run.isQuoting = run.state.isKnown;
  if (last?.outcome !== "unloaded") last?.message?.add(indent + text);
  return true;
}

function openYaml(run: RunnerRun, indent: string): boolean {
  const { numbers } = run.state;
  if (numbers.depth === undefined || indent.length !== numbers.depth * 4 + 2) return false;
  [run.state.section, numbers.yaml] = ["yaml", indent.length];
  return true;
}

/** Bats explains a failure in comments. */
function comment(run: RunnerRun, text: string): void {
  if (run.state.numbers.version) run.state.file = text;
  else run.state.last?.message?.add(text);
}

/** Node 20 and 22, node-tap, tape and bats. The totals in their comments differ in meaning, so results are counted. */
export const TAP_ROW: RunnerRow = {
  rules: [
    [/^( +)(type|failureType|exitCode): (.*)/, field, "yaml"],
    [/^( *)(.*)/, insideYaml, "yaml"],
    [/^( +)---$/, openYaml],
    [/^TAP version \d+$/, version],
    [/^1\.\.(\d{1,9})(?: #.*)?$/, plan],
    [/^((?: {4})*)# Subtest: (.*)/, (run, indent, name) => run.suite(indent.length / 4, plain(name))],
    [/^((?: {4})*)(not )?ok(?: (\d{1,9}))?( -)?(?: (\S.*))?$/, result],
    [/^# (.*)/, comment],
  ],
};
