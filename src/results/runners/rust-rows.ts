import type { LineRule, RunnerRow, RunnerRun } from "../runner-run.ts";
import { outcomeOf } from "../test-list.ts";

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

/** All between its first line and its summary is nextest's, though each test prints what `cargo test` would. */
function inNextest(act: LineRule[1]): LineRule[1] {
  return (run, ...groups) => {
    act(run, ...groups);
    Object.assign(run, { isQuoting: true }).enter("tests");
  };
}

/** A test that is tried again counts once. */
function nextestTest(run: RunnerRun, isRetry: string, word: string, name: string): void {
  if (/^(SLOW|START|RETRY|DELAY|TERMINATING|SETUP)/.test(word)) return;
  const earlier = isRetry && run.tests.findFailure((test) => test.name === name);
  if (earlier) run.tests.remove(earlier);
  run.test(word === "SKIP" ? "skipped" : /^(PASS|LEAK)$/.test(word) ? "passed" : "failed", name);
}

export const NEXTEST_ROW: RunnerRow = {
  rules: [
    [/^ {4}Starting \d+ tests? across \d+ binar/, inNextest((run) => run.begin())],
    [
      /^ {0,10}(TRY \d+ )?([A-Z][A-Z+ -]{2,14}) \[[ \d.>s]+\] (?:\([^)]*\) )?\S+ (\S+)$/,
      inNextest(nextestTest),
      "tests",
    ],
    [
      /^(?: {2}stderr ─|\S+ (?:TRY \d+ )?STDERR: )/,
      inNextest((run) => run.state.last?.message && run.explain(run.state.last)),
      "tests",
    ],
    [/^(?: *stack backtrace:|─+$|-+$)/, inNextest(() => {}), "tests"],
    [
      /^ +Summary \[.*\] [\d/]+ tests? run: (.*)/,
      (run, sums) => run.endWith(sums.replace(/timed out|exec failed/g, "failed")),
      "tests",
    ],
  ],
};
