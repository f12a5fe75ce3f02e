import { isRecord, parseJson } from "../../support/index.ts";
import { FailureMessage } from "../failure-message.ts";
import type { RunnerRow, RunnerRun } from "../runner-run.ts";
import { outcomeOf } from "../test-list.ts";

/** The text in a line of `go test -json`, and its package. */
export function goEventIn(line: string): { pkg: string; text?: string } | undefined {
  const event = /^\{"(Time|ImportPath|Action)":"/.test(line) && parseJson(line);
  if (!isRecord(event) || typeof event.Action !== "string") return undefined;
  const pkg = String(event.Package ?? event.ImportPath).replace(/(_test)? \[.*/, "");
  return { pkg, text: typeof event.Output === "string" ? event.Output.trimEnd() : undefined };
}

/** With -v, what a test says comes before its result. */
function goStart(run: RunnerRun, name: string): void {
  run.count("verbose");
  run.note(name);
}

/** A parent is listed only if it failed and none of its subtests did. It comes before them, or in JSON after them. */
function goTest(run: RunnerRun, indent: string, word: string, name: string): void {
  const { parents, numbers } = run.state;
  const [depth, outcome] = [indent.length / 4, outcomeOf(word)];
  const above = depth === 0 && name.includes("/") && name.slice(0, name.lastIndexOf("/"));
  if (above) for (const key of ["any", outcome]) run.count(`${key} in ${above}`);
  if (numbers[`${outcome === "failed" ? outcome : "any"} in ${name}`]) return;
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
