import { expect, test } from "vitest";
import { RUNNER_ROWS } from "../../src/results/runners/runner-table.ts";
import { mergeResults } from "../../src/results/test-results.ts";
import { expectResults, RUNS, read, recorded } from "../kit/runners.ts";

const NAMES = Object.keys(RUNS);
const lines = (...all) => `${all.join("\n")}\n`;
const times = (count, line) => lines(Array.from({ length: count }, (_, i) => line(i + 1)).join("\n"));
const upTo = (name, marker) => recorded(name).slice(0, recorded(name).indexOf(marker));
/** Results without what can differ: order, and the last lines of a message, where other output follows it. */
const outline = ({ counts, namesAllPassed, passed, skipped, failures, loadFailures }) => [
  counts,
  namesAllPassed,
  ...[passed, skipped].map((names) => names.toSorted()),
  ...[failures, loadFailures].map((list) => list.map(({ name }) => name).sort()),
];

test.each(NAMES)("%s is read, wherever its chunks and however its lines end", (name) => {
  const whole = read(recorded(name));
  expectResults(whole.tests, RUNS[name][2]);
  for (const chunkSize of [1, 7, 100]) expect(read(recorded(name), { chunkSize })).toEqual(whole);
  expect(read(recorded(name).replaceAll("\n", "\r\n"))).toEqual(whole);
  expect(JSON.stringify(whole.tests)).not.toMatch(/\/project|\\u001b|\(node:internal/);
});

test.each(NAMES)("%s adds up with any runner that follows it", (first) => {
  for (const second of NAMES) {
    const apart = mergeResults([first, second].map((name) => read(recorded(name)).tests));
    expect(outline(read(recorded(first) + recorded(second)).tests), second).toEqual(outline(apart));
  }
});

test.each(["@acme/web:test:unit: ", "packages/a test: ", "[0] ", "[web]: ", "web-1  | "])(
  "%j hides nothing",
  (prefix) => {
    for (const name of NAMES.filter((one) => one !== "pnpm")) {
      const prefixed = recorded(name).replace(/^/gm, prefix);
      expect(outline(read(prefixed).tests), name).toEqual(outline(read(recorded(name)).tests));
    }
  },
);

test("packages that write at once are told apart", () => {
  const [a, b] = ["jest-30-verbose", "mocha"].map((name) => recorded(name).split("\n"));
  const mixed = a.flatMap((line, i) => [`a:test: ${line}`, `b:test: ${b[i] ?? ""}`]);
  expect(outline(read(lines(...mixed)).tests)).toEqual(outline(read(lines(...a, ...b)).tests));
});

test.each([
  ["node-tap", "# Subtest: stands alone", "math > adds", "math > subtracts"],
  ["node-24", "✔ stands alone", "math > adds", "math > subtracts"],
  ["vitest-3-verbose", "stdout |", "math.test.js > math > adds", "math.test.js > math > subtracts"],
  ["jest-30-one-file", "Test Suites:", "math > adds", "math > subtracts"],
  ["cargo", "failures:", "math::adds", "math::subtracts"],
  ["go-verbose", "FAIL\texample.com/m/math", "TestAdds", "TestTable/bad_one"],
])("%s, killed before its summary, gives names and no counts", (name, marker, passed, failed) => {
  const { tests } = read(upTo(name, marker));
  expect([tests.counts, tests.namesAllPassed]).toEqual([undefined, false]);
  expect(tests.passed).toContain(passed);
  expect(tests.failures.map((failure) => failure.name)).toContain(failed);
});

test.each([
  ["stray words", lines("ok 1", "PASS", "FAIL", "ok", "not ok 2 - x", "PASS src/a.js", "  2 tests passed")],
  ["a list with check marks", lines("✔ Built (12.5ms)", "  ✔ No problems", "  - a.js", " ✓ 12 modules transformed.")],
  ["a range", lines("1..3")],
  ["tsc", lines("src/a.ts(1,7): error TS2322: Type 'string' is not assignable to type 'number'.", "Found 1 error.")],
  ["mypy", lines('a.py:3: error: Name "x" is not defined', "Found 1 error in 1 file (checked 2 source files)")],
  ["go vet", lines("# example.com/m", "./a.go:3:2: unreachable code")],
  ["cargo build", lines("error[E0425]: no `x`", "error: could not compile `sums` (lib) due to 1 previous error")],
  ["clippy", lines("    Checking sums v0.1.0", "error: unused", "error: could not compile `sums` (lib test) due to 1")],
])("%s is no run of tests", (_, output) => {
  expect(read(output).tests).toBeUndefined();
});

test.each([
  ["vitest-4", "ok 1 - a stray line"],
  ["cargo", "  left: 2"],
])("what a test prints under %s is no other runner's output", (name, marker) => {
  const noisy = recorded(name).replace(marker, () => recorded("tape") + recorded("mocha-green") + marker);
  expect(outline(read(noisy).tests)).toEqual(outline(read(recorded(name)).tests));
});

test("an object that a test prints is no suite of Mocha's", () => {
  const noisy = recorded("mocha").replace("    ✔ adds", "saved {\n  id: 1\n}\n$&");
  expectResults(read(noisy).tests, RUNS.mocha[2]);
});

test("results inside a TAP failure's text are not counted", () => {
  const quoting = recorded("tape").replace("    operator", "    ok 7 - quoted\n    ...\n$&");
  expectResults(read(quoting).tests, RUNS.tape[2]);
});

test("Jest's second list of failures adds none", () => {
  const again = `Summary of all failing tests\n${upTo("jest-30", "Test Suites:")}Test Suites:`;
  expectResults(read(recorded("jest-30").replace("Test Suites:", () => again)).tests, RUNS["jest-30"][2]);
});

test("Vitest's tests that share an error each get it", () => {
  const { tests } = read(recorded("vitest-4").replace(" FAIL  math.test.js", " FAIL  a.test.js > twin\n$&"));
  expect(tests.failures.map(({ message }) => message.includes("wrong difference"))).toEqual([true, true]);
});

test("a name of Vitest's has no duration, retries or reason", () => {
  const output = lines(
    " RUN  v4.1.0 /project",
    " ✓ |unit| a.test.js > again 5ms (retry x1)",
    " ↓ a.test.js > later 0ms [why]",
  );
  expectResults(read(output).tests, { passed: ["|unit| a.test.js > again"], skipped: ["a.test.js > later"] });
});

test("a Go package that fails outside its tests says why", () => {
  const crash = (frame) => read(lines("panic: boom", frame, "FAIL\texample.com/m\t0.005s")).tests;
  expectResults(crash("example.com/m.init.0()"), { counts: [0, 0, 0], unloaded: { "example.com/m": "boom" } });
  expectResults(crash("example.com/m.TestMain()"), { failed: { "example.com/m": "boom" } });
});

test("names and failures are bounded, and counts stay right", () => {
  const output = `1..60300\n${times(60_300, (n) => `${n > 300 ? "" : "not "}ok ${n} - test ${n}`)}`;
  const { counts, passed, failures, namesAllPassed } = read(output).tests;
  expect(counts).toEqual({ passed: 60_000, failed: 300, skipped: 0 });
  expect([passed.length, failures.length, namesAllPassed]).toEqual([50_000, 200, false]);
});

test("more packages than there are streams all count", () => {
  expect(read(times(500, (n) => `p${n}:test:   1 passing (1ms)`)).tests.counts.passed).toBe(500);
});

test("a message is cut only between lines, and a long line is left out whole", () => {
  const details = [`long ${"s".repeat(700)}`, "e".repeat(300_000), times(200, (n) => `line ${n} ends here`)];
  const { tests, errorLines } = read(lines("1..1", "not ok 1 - fails", ...details), { chunkSize: 1000 });
  const [{ message }] = tests.failures;
  expect(message).toMatch(/^line 1 ends here\n.*ends here$/s);
  expect(message.length).toBeLessThanOrEqual(1500);
  expect(errorLines).not.toMatch(/sss|eee/);
});

test("every pattern starts at the start of a line", () => {
  const patterns = RUNNER_ROWS.flatMap(({ rules }) => rules.map(([pattern]) => pattern));
  expect(patterns.filter(({ source, flags }) => !source.startsWith("^") || flags)).toEqual([]);
});

test("the lines around errors are kept, under a linter's heading", () => {
  const warnings = times(5, (n) => `  ${n}:1  warning  Unexpected console  no-console`);
  const noise = times(500, (n) => `step ${n}`);
  const output = `${noise}src/a.js\n${warnings}  9:1  error  'x' is not defined  no-undef\n${noise}b.c:3:1: oops\n`;
  const kept = read(output).errorLines.split("\n");
  expect(kept.filter((line) => !/^step|warning/.test(line))).toEqual([
    "src/a.js",
    "  9:1  error  'x' is not defined  no-undef",
    "…",
    "b.c:3:1: oops",
  ]);
  expect(kept.length).toBeLessThan(15);
});

test("the first errors are the ones kept", () => {
  const { errorLines } = read(times(5000, (n) => `src/a.ts(${n},1): error TS2304: Cannot find name.`));
  expect(errorLines).toMatch(/^src\/a\.ts\(1,1\).*name\.$/s);
  expect(errorLines.length).toBeLessThanOrEqual(3000);
});

test("talk of errors is no error", () => {
  const output = lines(
    "Found 0 errors",
    "Failures: 0, Errors: 0",
    "  ✔ reports an error",
    "Compiling error-chain",
    "src/errors.ts",
  );
  expect(read(output).errorLines).toBe("");
});

test("a sum with an unknown part has no counts, and its parts are left as they were", () => {
  const [mocha, go] = ["mocha", "go"].map((name) => read(recorded(name)).tests);
  expect(mergeResults([])).toBeUndefined();
  expect(mergeResults([mocha, mocha]).counts).toEqual({ passed: 6, failed: 2, skipped: 4 });
  expect(mergeResults([mocha, go]).counts).toBeUndefined();
  expectResults(mocha, RUNS.mocha[2]);
});
