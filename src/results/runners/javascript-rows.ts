import type { RunnerRow, RunnerRun } from "../runner-run.ts";
import type { TestOutcome } from "../test-list.ts";

const outcomeOf = (mark: string): TestOutcome =>
  "✓✔√".includes(mark) ? "passed" : mark === "×" ? "failed" : "skipped";
const joined = (name: string): string => name.replaceAll(" › ", " > ");
const enter = (section: string) => (run: RunnerRun) => run.enter(section);

/** Below a file, Vitest 4 indents a test without naming its suites. Half a name would pass for another test's. */
function vitestTest(run: RunnerRun, indent: string, mark: string, text: string): boolean {
  const depth = (indent.length - 1) / 2;
  const name = text.replace(/ \d+ms(?: \((?:retry|repeat) x\d+\)| \d+ MB heap used){0,3}(?: \[[^[]*\])?$/, "").trim();
  if (run.state.section === "failures" || (depth === 0 && !name.includes(" > "))) return false;
  if (depth > run.state.suites.length) return true;
  if (depth > 0 && / \(\d+\)$/.test(text)) run.suite(depth, text.slice(0, text.lastIndexOf(" ")));
  else if (mark !== "❯") run.test(outcomeOf(mark), run.nameAt(depth, name));
  return true;
}

/** Tests with the same error are listed together above it, and a test with two errors is listed twice. */
function vitestFailure(run: RunnerRun, name: string, file: string): void {
  const { message } = run.state.last ?? {};
  if (run.tests.findFailure((test) => test.name === name)) return;
  run.test(file ? "unloaded" : "failed", name, message?.isEmpty ? message : undefined);
}

function vitestFailures(run: RunnerRun): void {
  if (run.state.section !== "failures") run.tests.removeFailures();
  Object.assign(run.state, { isKnown: true, section: "failures", last: undefined });
}

export const VITEST_ROW: RunnerRow = {
  rules: [
    [/^ RUN {2}v\d+\.\d+\.\d+/, (run) => run.begin()],
    [/^No test files found, exiting with code 0$/, (run) => run.endWith()],
    [/^std(?:out|err) \| \S/, (run) => Object.assign(run, { isQuoting: run.state.isKnown })],
    [/^ [✓❯↓×] (.+?) \(\d+ tests?(?: \| \d+ \w+){0,4}\)(?: \d.*)?$/, (run, file) => run.suite(0, file.trim())],
    [/^( (?: {2})*)([✓×↓□❯]) (.+)/, vitestTest],
    [/^⎯+ Failed (?:Suites|Tests) \d+ ⎯/, vitestFailures],
    [/^ FAIL {2,3}(\S.*?)( \[ [^[]+ \])?$/, vitestFailure, "failures"],
    [/^⎯/, () => {}, "failures"],
    [/^ Test Files {2}\S/, enter("summary")],
    [/^ {6}Tests {2}(.+)/, (run, summary) => run.endWith(summary), "summary"],
  ],
};

function jestFile(run: RunnerRun, verdict: string, file: string): void {
  if (run.state.section === "repeats") return;
  Object.assign(run.state, { section: "names", file: verdict === "FAIL" ? file : "", suites: [], last: undefined });
}

function jestTest(run: RunnerRun, indent: string, mark: string, name: string): void {
  run.state.isKnown = true;
  const fullName = run.nameAt(indent.length / 2, name);
  if (!"✕×".includes(mark)) run.test(outcomeOf(mark), fullName);
}

function jestFailure(run: RunnerRun, title: string): void {
  const { file, last } = run.state;
  if (run.state.section === "names") run.state.section = "";
  if (!file || title === "Console") return;
  run.state.isKnown = true;
  if (title === "Test suite failed to run") run.test("unloaded", file);
  else if (last?.message && last.name === joined(title)) run.message = last.message;
  else run.test("failed", joined(title));
}

export const JEST_ROW: RunnerRow = {
  rules: [
    [/^ ?(PASS|FAIL) (?:[^>]* )?(?:\.\/)?([^\s>]+\.\w+)(?: \(\d[\w .,]{0,40}\))?$/, jestFile],
    [/^ {2}● (\S.*)/, jestFailure],
    [/^ {2}((?: {2})*)([✓√✕×]|○ skipped|✎ todo) (.*?)(?: \([\d.]+ m?s\))?$/, jestTest, "names"],
    [/^ {2}console\.\w+$/, enter("")],
    [/^ {2}((?: {2})*)(\S.*)/, (run, indent, name) => run.suite(indent.length / 2, name), "names"],
    [/^$/, enter(""), "names"],
    [/^No tests found(?:, exiting with code 0| related to files changed since .*)$/, (run) => run.endWith()],
    [/^Summary of all failing tests$/, (run) => Object.assign(run.state, { section: "repeats", file: "" })],
    [/^(?:Test Suites: |-{5,}\|)/, () => {}],
    [/^Tests: +((?:\d+ \w+, ){0,4}\d+ total)$/, (run, summary) => run.endWith(summary)],
  ],
};

/** Mocha has no first line. A run is over when a test follows its summary, and the suites above it are the next's. */
function mochaTest(run: RunnerRun, indent: string, mark: string, name: string): boolean {
  const { totals, suites } = run.state;
  if (mark === "-" && run.state.section === "message") return false;
  if (totals) run.end();
  Object.assign(run.state, { suites, section: "" });
  run.test(outcomeOf(mark), run.nameAt(indent.length / 2, name));
  return true;
}

function mochaSummary(run: RunnerRun, passing: string): void {
  if (run.state.totals) run.end();
  run.total(passing);
}

/** Before the summary, a numbered line only says that a test failed. */
function mochaFailure(run: RunnerRun, part: string, colon: string): void {
  if (run.tests.seen.failed < (run.state.totals?.failed ?? 0)) mochaTitle(run, part, colon);
}

/** A message ends with its stack. */
function mochaFrame(run: RunnerRun): boolean {
  run.enter("stack");
  return false;
}

/** A failure's title takes a line for each suite, and ends with a colon. */
function mochaTitle(run: RunnerRun, part: string, colon: string): void {
  const name = run.state.section === "title" ? `${run.state.file} > ${part}` : part;
  const isWhole = !!colon || name.length > 2000;
  Object.assign(run.state, { file: name, section: isWhole ? "message" : "title" });
  if (isWhole) run.test("failed", name);
}

/** Any indented line can be a suite, except in a stack or in an object that a test printed. */
function mochaSuite(run: RunnerRun, indent: string, name: string): boolean {
  if (run.state.section !== "object" && !/^(at .*[\d)]$|\d+\) )/.test(name)) run.suite(indent.length / 2, name);
  return false;
}

function mochaUnloaded(run: RunnerRun, error: string): void {
  run.unloaded("the test files");
  run.enter("unloaded");
  mochaUnloadedFile(run, error);
  run.message?.add(error);
}

/** The first file of the project that the error mentions is the best name that there is. */
function mochaUnloadedFile(run: RunnerRun, line: string): boolean {
  const file = /^[^\s:'")]+\.[cm]?[jt]sx?\b/.exec(line.split(`${run.around.folder}/`)[1] ?? "")?.[0];
  if (!file || file.includes("node_modules/") || !run.state.last) return false;
  run.state.last.name = file;
  run.enter("");
  return false;
}

export const MOCHA_ROW: RunnerRow = {
  rules: [
    [/^ {2}(\d+ passing) \(\d+\w+\)$/, mochaSummary],
    [/^ {2}(\d+ (?:pending|failing))$/, (run, count) => run.state.totals && run.total(count)],
    [/^ {2}\d+\) (.*?)(:?)$/, mochaFailure],
    [/^ +(\S.*?)(:?)$/, mochaTitle, "title"],
    [/^ {2}((?: {2})*)([✔✓√-]) (.+?)(?: \(\d+ms\))?$/, mochaTest],
    [/^ Exception during run: (.*)/, mochaUnloaded],
    [/^(.+)/, mochaUnloadedFile, "unloaded"],
    [/^ {6}at /, mochaFrame, "message"],
    [/^(?! {6}at )/, enter(""), "stack"],
    [/^(?:\S.*)?[{[]$/, (run) => !run.state.totals && run.enter("object")],
    [/^[}\]]/, enter(""), "object"],
    [/^ {2}((?: {2})*)(\S.*)/, mochaSuite],
  ],
};

function avaTest(run: RunnerRun, mark: string, name: string): void {
  run.test(outcomeOf(mark), joined(name));
}

/** AVA first prints a failure's name and message as one line. The name alone heads the details. */
function avaDetail(run: RunnerRun, title: string): boolean {
  const name = joined(title);
  const failure = run.tests.findFailure(
    (test) => test.outcome === "failed" && !test.isExplained && `${test.name} `.startsWith(`${name} `),
  );
  if (failure) run.explain(Object.assign(failure, { name }));
  return !!failure;
}

/** AVA names every test, and gives no number of those that passed when one failed. */
export const AVA_ROW: RunnerRow = {
  rules: [
    [/^ {2}(✔ \[expected fail\]|- \[(?:skip|todo)\]|✔) (.+?)(?: \(\d[\dms. ]{0,12}s\))?$/, avaTest],
    [/^ {2}✘ \[[a-z ]+\]:? (.+)/, (run, name) => run.failure("failed", joined(name))],
    [/^ {2}Uncaught exception in (.+)/, (run, file) => run.note(file)],
    [
      /^ {2}✘ (.+) exited (?:with a non-zero|due to)/,
      (run, file) => run.failure("unloaded", file, run.notes.get(file)),
    ],
    [/^ {2}─$/, enter("details")],
    [
      /^ {2}\d+ (?:tests? (?:passed|failed|skipped|todo|remained)|known failure|hooks? failed|uncaught exc)/,
      (run) => run.endWith(),
      "details",
    ],
    [/^ {2}(\S.*)/, avaDetail, "details"],
  ],
};
