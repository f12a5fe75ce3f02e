import { FailureMessage } from "../failure-message.ts";
import type { RunnerRow, RunnerRun } from "../runner-run.ts";
import { outcomeOf } from "../test-list.ts";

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

/** Python 3.11 ends the part in brackets with the test's name again. */
function unittestName(test: string, owner: string): string {
  return `${owner.endsWith(`.${test}`) ? owner.slice(0, -test.length - 1) : owner} > ${test}`;
}

function unittestFailure(run: RunnerRun, test: string, owner: string): void {
  if (owner.includes("._FailedTest")) run.test("unloaded", test);
  else run.test("failed", unittestName(test, owner));
}

function unittestTotals(run: RunnerRun, details: string): void {
  const count = (word: string): number =>
    Number(new RegExp(String.raw`(?:\(|, )${word}=(\d+)`).exec(details)?.[1] ?? 0);
  const [bad, skipped] = [count("failures") + count("errors"), count("skipped") + count("expected failures")];
  const passed = Math.max(0, (run.state.numbers.ran ?? 0) - bad - skipped);
  run.conclude({ passed, failed: Math.max(0, bad - run.tests.seen.unloaded), skipped });
  run.end();
}

export const UNITTEST_ROW: RunnerRow = {
  rules: [
    [
      /^(\w+) \(([\w.]+)\) \.\.\. (ok|skipped|expected failure)\b/,
      (run, test, owner, word) => run.test(outcomeOf(word), unittestName(test, owner)),
    ],
    [/^={70}$/, (run) => run.enter("details")],
    [/^(?:FAIL|ERROR): ([\w.]+) \(([\w.]+)\)/, unittestFailure, "details"],
    [/^-{70}$/, (run) => Object.assign(run, { message: run.state.last?.message }), "details"],
    [
      /^Ran (\d{1,9}) tests? in [\d.]+s$/,
      (run, ran) => Object.assign(run.state, { section: "totals", numbers: { ran: Number(ran) } }),
    ],
    [/^(?:OK|FAILED|NO TESTS RAN)( \(.*\))?$/, unittestTotals, "totals"],
  ],
};
