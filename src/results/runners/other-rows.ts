import { FailureMessage } from "../failure-message.ts";
import type { RunnerRow, RunnerRun } from "../runner-run.ts";
import type { TestOutcome } from "../test-list.ts";

function outcomeOf(word: string): TestOutcome {
  return /^(ok|X?PASS)/.test(word) ? "passed" : /^(FAIL|ERROR)/.test(word) ? "failed" : "skipped";
}

/** How pytest heads the details of "a.py::Class::test[x]": "Class.test[x]". */
function headingOf(id: string): string {
  return id
    .slice(id.indexOf("::") + 1)
    .replace(/^:/, "")
    .replaceAll("::", ".");
}

/** A test that fails, and then fails in its teardown, is printed twice. */
function pytestTest(run: RunnerRun, id: string, word: string): boolean {
  const { last, section } = run.state;
  if (section || word === "RERUN") return false;
  run.count("verbose");
  if (last?.outcome !== "failed" || last.name !== id) run.failure(outcomeOf(word), id);
  return true;
}

function pytestDetail(run: RunnerRun, stage: string, title: string): void {
  const heading = title.replaceAll("::", ".");
  const listed = run.tests.findFailure((test) => !test.isExplained && headingOf(test.name) === heading);
  const tornDown = run.tests.findFailure((test) => headingOf(test.name) === heading && run.notes.delete(heading));
  if (stage === "ERROR collecting ") run.test("unloaded", title);
  else run.explain(listed ?? tornDown ?? run.test("failed", heading));
  if (stage.includes("teardown") && run.message) run.note(heading, run.message);
}

/** The short summary has the full names. An id ends at the first " - " outside its parameters. */
function pytestSummary(run: RunnerRun, word: string, rest: string): void {
  const parameters = /^[^ []*\[/.test(rest) ? `${rest} - `.indexOf("] - ") : 0;
  const id = rest.slice(0, `${rest} - `.indexOf(" - ", parameters));
  const outcome = word === "ERROR" && !id.includes("::") ? "unloaded" : outcomeOf(word);
  if (outcome === "passed" || outcome === "skipped") {
    if (!run.state.numbers.verbose) run.test(outcome, id);
    return;
  }
  const heading = headingOf(id);
  const listed =
    run.tests.findFailure(({ name }) => name === id) ?? run.tests.findFailure(({ name }) => name === heading);
  if (listed) listed.name = id;
  if (listed?.message?.isEmpty) listed.message.add(rest);
  const isCounted = outcome === "unloaded" && run.state.numbers.ERRORS;
  if (!listed && !isCounted) run.failure(outcome, id, new FailureMessage([rest]));
}

function pytestSection(run: RunnerRun, title: string): void {
  const section = title === "short test summary info" ? "summary" : /^(FAILURES|ERRORS)$/.test(title) ? "details" : "";
  if (section === "summary") run.state.isKnown = true;
  if (section === "details") run.count(title);
  run.state.section = section;
}

const PYTEST_TOTALS =
  /^(?:=+ )?(\d+ (?:x?passed|x?failed|skipped|deselected|errors?|warnings?)(?:, \d+ [a-z ]{1,30}){0,12}|no tests ran) in \d+\.\d\d(?:s| seconds)(?: \([\d:]+\))?(?: =+)?$/;

export const PYTEST_ROW: RunnerRow = {
  gist: /^(E |> |[^\s:]+:\d+: (?!DocTestFailure|UnexpectedException))/,
  correct: (totals, run) => ({ ...totals, failed: Math.max(0, totals.failed - run.tests.seen.unloaded) }),
  rules: [
    [/^=+ test session starts =+$/, (run) => run.begin()],
    [PYTEST_TOTALS, (run, summary) => run.endWith(summary)],
    [/^={10,} (\w[\w ]*) ={10,}$/, pytestSection],
    [/^_+ (ERROR collecting |ERROR at \w+ of |\[doctest\] )?([^_ ].*|_\S+) _+$/, pytestDetail, "details"],
    [/^-+ (?:Captured|coverage:|generated) /, (run) => Object.assign(run, { isQuoting: true }), "details"],
    [/^(PASSED|FAILED|ERROR|XFAIL|XPASS) (\S.*)/, pytestSummary, "summary"],
    [/^\[gw\d+\] \[[ \d]+%\] ([A-Z]+) (.+)/, (run, word, id) => pytestTest(run, id, word)],
    [/^([^\s:]+::\S.*?)(?: <- \S+)? (PASSED|FAILED|ERROR|SKIPPED|XFAIL|XPASS)(?: |$)/, pytestTest],
    [/^ImportError while loading conftest '(.+)'/, (run, file) => run.unloaded(file)],
  ],
};

/** With -v, what a test says comes before its result. */
function goStart(run: RunnerRun, name: string): void {
  run.count("verbose");
  run.note(name);
}

/** Go prints a parent before its subtests. It stays listed only if it failed and none of them did. */
function goTest(run: RunnerRun, indent: string, word: string, name: string): void {
  const { parents } = run.state;
  const [depth, outcome] = [indent.length / 4, outcomeOf(word)];
  const parent = parents[depth - 1];
  if (parent && (parent.outcome !== "failed" || outcome === "failed")) {
    run.tests.remove(parent);
    parents[depth - 1] = undefined;
  }
  run.state.isKnown = true;
  parents[depth] = run.test(outcome, name, run.notes.get(name));
  run.notes.delete(name);
}

/** Only with -v does Go name, and so count, the tests that passed. */
function goPackage(run: RunnerRun, word: string, name: string, rest: string): void {
  if (/^\[(build|setup) failed/.test(rest))
    run.failure("unloaded", name, run.notes.get(`# ${name}`) ?? run.notes.get("#"));
  else if (word === "FAIL" && run.tests.seen.failed === 0) {
    const cause = run.notes.get("panic:") ?? run.preceding();
    run.failure(/\.init[.(]/.test(`${cause}`) ? "unloaded" : "failedGroup", name, cause);
  }
  run.notes.delete("panic:");
  run.state.isKnown = true;
  if (run.state.numbers.verbose || run.tests.seen.unloaded || rest.includes("[no test")) run.conclude();
  run.around.claim(run);
  run.end();
}

export const GO_ROW: RunnerRow = {
  rules: [
    [/^=== (?:RUN|CONT|NAME|PAUSE) +(\S*)$/, goStart],
    [/^((?: {4})*)--- (PASS|FAIL|SKIP): (\S+) \(\d+\.\d+s\)$/, goTest],
    [
      /^(ok(?= {2})|FAIL|\?(?= {3}))\s+(\S+)\s+((?:\d+\.\d+s|\(cached\)|\[(?:build failed|setup failed|no test files)\]).*)/,
      goPackage,
    ],
    [/^# (\S+?)(?:_test)?(?: \[\S+\])?$/, (run, name) => run.note("#", run.note(`# ${name}`, new FailureMessage()))],
    [/^((?:panic|fatal error): .*)/, (run, line) => !run.state.last?.message && run.note("panic:").add(line)],
    [/^(?:PASS|FAIL|exit status \d+)$/, () => {}],
  ],
};

/** A doc-test's name has its line, which any edit above it changes. */
function rustName(name: string): string {
  return name.replace(/(?: -)? \(line \d+\).*| - should panic$/, "");
}

function cargoStage(run: RunnerRun, section: string): void {
  run.end();
  run.notes.clear();
  run.enter(section);
}

function cargoTest(run: RunnerRun, name: string, word: string): void {
  run.state.isKnown = true;
  run.failure(outcomeOf(word), rustName(name));
}

function cargoDetail(run: RunnerRun, title: string): void {
  const name = rustName(title);
  run.explain(run.tests.findFailure((test) => !test.isExplained && test.name === name) ?? run.test("failed", name));
  run.isQuoting = true;
}

/** Clippy and cargo check compile tests too, but are no runs of them. */
function cargoUnloaded(run: RunnerRun, name: string): void {
  if (run.state.section === "Checking") return;
  run.unloaded(name.replaceAll("`", ""), run.notes.get("errors"));
  run.end();
}

export const CARGO_ROW: RunnerRow = {
  rules: [
    [/^running \d+ tests?$/, (run) => cargoStage(run, "tests")],
    [/^test (.+?) \.\.\. (ok|FAILED|ignored)\b/, cargoTest, "tests"],
    [/^(.+) --- FAILED$/, (run, name) => cargoTest(run, name, "FAILED"), "tests"],
    [/^---- (.+) stdout ----$/, (run, name) => run.state.section !== "successes" && cargoDetail(run, name)],
    [/^(failures|successes):$/, (run, section) => run.enter(section)],
    [/^test result: \w+\. (\d+ passed; \d+ failed; .*)/, (run, summary) => run.endWith(summary)],
    [/^ {4}(Checking|Finished) /, cargoStage],
    [/^error: could not compile (`[^`]+` \((?:test "[^"]+"|(?:lib|bin "[^"]+") test)\))/, cargoUnloaded],
    [
      /^(error(?:\[E\d+\])?: (?!could not compile).*)/,
      (run, line) => !run.state.isKnown && run.note("errors").add(line),
    ],
    [/^(?:warning: |error: could not compile|For more information about)/, (run) => !run.state.isKnown],
  ],
};
