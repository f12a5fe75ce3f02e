// One small suite, written for each runner, and the commands whose output test/fixtures/runner-output/ holds.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { isTest } from "../../src/project/file-kinds.ts";
import { lacksOnlyAName } from "../../src/results/missing-names.ts";
import { OutputReader } from "../../src/results/output-reader.ts";

/** What stands for the project's folder in a recording. */
export const FOLDER = "/project";
export const recordingPath = (name) => fileURLToPath(new URL(`../fixtures/runner-output/${name}.txt`, import.meta.url));
export const recorded = (name) => readFileSync(recordingPath(name), "utf8");

export function read(text, { folder = FOLDER, chunkSize = 65_536 } = {}) {
  const reader = new OutputReader(folder);
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += chunkSize) reader.add(bytes.subarray(at, at + chunkSize));
  return reader.finish();
}

const SUBTRACTS = 'assert.strictEqual(3 - 1, process.env.GREEN ? 2 : 1, "wrong difference")';
const ASSERT = 'const assert = require("node:assert");\n';
const BROKEN = 'require("./missing-module");\n';
const suite = (todo) => `
describe("math", () => {
  it("adds", () => {});
  it("subtracts", () => {
    ${SUBTRACTS};
  });
  it.skip("waits", () => {});
  describe("deep", () => {
    it("nests #1", () => {});
  });
});
it("stands alone", () => {});
${todo};
`;
const NODE_TEST = 'const { describe, it } = require("node:test");\n';
const TAP_SUITE = `
test("math", (t) => {
  t.ok(true, "adds");
  t.equal(3 - 1, process.env.GREEN ? 2 : 1, "subtracts");
  t.ok(true, "waits", { skip: true });
  t.end();
});
`;
const goTest = (name, body) => `package ${name}\n\nimport "testing"\n\n${body}\n`;

export const PROJECTS = {
  node: {
    "math.test.js": NODE_TEST + ASSERT + suite('it.todo("comes later", () => assert.fail("not yet"))'),
    "parent.test.js": `${NODE_TEST + ASSERT}it("parent", async (t) => {
  await t.test("good child", () => console.log("✖ 3 problems\\n✔ done"));
  await t.test("bad child", () => assert.ok(process.env.GREEN, "child broke"));
});\n`,
    "broken.test.js": BROKEN,
    "unloadable.js": "const x = ;\n",
    "empty.test.js": "process.exit(0);\n",
    "hook.js": `${NODE_TEST}describe("database", () => {
  require("node:test").before(() => { throw new Error("no connection"); });
  it("queries", () => {});
});
describe.skip("shelved", () => { it("never", () => {}); });
describe("bare", () => {});\n`,
    "sign.js": "function sign(n) {\n  if (n < 0) {\n    return -1;\n  }\n  return 1;\n}\nsign(1);\n",
  },
  tape: { "math.js": `const test = require("tape");${TAP_SUITE}` },
  tap: {
    "package.json": "{}",
    "math.test.js": `const { test } = require("tap");${TAP_SUITE}`,
    "broken.test.js": BROKEN,
  },
  bats: {
    "math.bats": '@test "adds" {\n  true\n}\n@test "subtracts" {\n  [ 2 -eq 1 ]\n}\n@test "waits" {\n  skip\n}\n',
  },
  vitest: {
    "math.test.js": `import assert from "node:assert";${suite('it.todo("comes later")')}`,
    "other.test.js": 'it("talks", () => console.log("ok 1 - a stray line\\nPASS"));\n',
    "broken.test.js": 'import "./missing-module";\n',
  },
  jest: {
    "package.json": "{}",
    "math.test.js": ASSERT + suite('it.todo("comes later")'),
    "other.test.js": 'it("talks", () => console.log("ok 1 - a stray line\\nPASS"));\n',
    "broken.test.js": BROKEN,
  },
  mocha: { "math.js": ASSERT + suite('it("comes later")'), "broken.js": BROKEN },
  ava: {
    "package.json": "{}",
    "math.test.js": `const test = require("ava");
test("adds", (t) => t.pass());
test("subtracts", (t) => t.is(3 - 1, process.env.GREEN ? 2 : 1, "wrong difference"));
test.skip("waits", (t) => t.pass());
test.todo("comes later");
test.failing("is known to fail", (t) => t.fail());\n`,
    "broken.test.js": BROKEN,
  },
  pytest: {
    "test_math.py": `import os, pytest

class TestMath:
    def test_adds(self): pass
    def test_subtracts(self):
        assert 3 - 1 == (2 if "GREEN" in os.environ else 1), "wrong difference"

@pytest.mark.parametrize("text", ["a - b"])
def test_cases(text): pass

@pytest.mark.skip(reason="not now")
def test_waits(): pass

@pytest.mark.xfail
def test_known(): assert False

@pytest.fixture
def database():
    if "GREEN" not in os.environ: raise RuntimeError("no connection")

def test_queries(database): pass
`,
    "test_broken.py": "import missing_module\n",
  },
  unittest: {
    "test_math.py": `import unittest

class TestMath(unittest.TestCase):
    def test_adds(self): pass
    def test_subtracts(self): self.assertEqual(3 - 1, 1, "wrong difference")
    @unittest.skip("not now")
    def test_waits(self): pass
`,
    "test_broken.py": "import missing_module\n",
  },
  go: {
    "go.mod": "module example.com/m\n\ngo 1.19\n",
    "math/math_test.go": goTest(
      "math",
      `func TestAdds(t *testing.T) { t.Log("a note") }
func TestWaits(t *testing.T) { t.Skip("not now") }
func TestTable(t *testing.T) {
	t.Run("good", func(t *testing.T) {})
	t.Run("bad one", func(t *testing.T) { t.Error("wrong difference") })
}`,
    ),
    "sign/sign.go": "package sign\n\nfunc Sign(n int) int {\n\tif n < 0 {\n\t\treturn -1\n\t}\n\treturn 1\n}\n",
    "sign/sign_test.go": goTest("sign", "func TestSign(t *testing.T) { Sign(1) }"),
    "broken/broken_test.go": goTest("broken", "func TestBroken(t *testing.T) { missing() }"),
    "panics/panics_test.go": goTest("panics", 'func TestPanics(t *testing.T) { panic("no connection") }'),
  },
  cargo: {
    "Cargo.toml": '[package]\nname = "sums"\nversion = "0.1.0"\nedition = "2021"\n\n[features]\nbroken = []\n',
    "src/lib.rs": `/// \`\`\`
/// assert_eq!(sums::two(), 2);
/// \`\`\`
pub fn two() -> i32 { 2 }

#[cfg(test)]
mod math {
    #[test] fn adds() {}
    #[test] fn subtracts() { assert_eq!(3 - 1, 1, "wrong difference"); }
    #[test] #[ignore = "not now"] fn waits() {}
    #[test] #[should_panic] fn panics() { panic!() }
}
`,
    "tests/outer.rs": '#[test] fn stands_alone() {\n    #[cfg(feature = "broken")] missing();\n}\n',
  },
  workspace: {
    "package.json": "{}",
    "pnpm-workspace.yaml": "packages: [a, b]\n",
    "a/package.json": '{"name":"a","scripts":{"test":"node --test --test-reporter=tap"}}',
    "a/math.test.js": NODE_TEST + ASSERT + suite('it.todo("comes later")'),
    "b/package.json": '{"name":"b","scripts":{"test":"mocha math.js"}}',
    "b/math.js": ASSERT + suite('it("comes later")'),
  },
};

const HALF_JS = `const assert = require("node:assert");
const lib = require("./lib.js");
it("missing function", () => lib.half(2));
it("missing class", () => new lib.Halver());
it("missing constant", () => lib.LIMITS.most);
it("missing module", () => require("./half.js"));
it("missing file", () => require("node:fs").readFileSync("halves.json"));
it("missing thrower", () => assert.throws(() => lib.half(-1), RangeError));
it("missing type", () => assert.strictEqual(typeof lib.half, "function"));
it("caught answer", () => assert.strictEqual(lib.sum([1]), 2, "a sum is not defined that way"));
it("caught crash", () => lib.sum(1));
it("caught output", () => require("node:fs").readFileSync("written.txt"));
`;
const HALF_PY = `import unittest, lib
from unittest import mock

class TestHalf(unittest.TestCase):
    def test_missing_function(self): lib.half(2)
    def test_missing_import(self): from lib import half
    def test_missing_module(self): import half
    def test_missing_parameter(self): lib.shout("a", times=2)
    def test_missing_file(self): open("halves.json")
    def test_missing_mock(self): mock.patch("lib.half").start()
    def test_caught_answer(self): assert lib.shout("a") == "A!"
    def test_caught_crash(self): lib.shout(1)
`;
/** Old code, and tests whose names say whether they only find something missing in it, or have caught a fault. */
const halves = (head) => ({
  "package.json": "{}",
  "lib.js": "exports.sum = (items) => items.reduce((a, b) => a + b);\n",
  "half.test.js": head + HALF_JS,
  "lib.py": "def shout(text): return text.upper()\n",
  "test_half.py": HALF_PY,
  "half.bats": '@test "missing function" {\n  half 2\n}\n@test "caught answer" {\n  [ 2 -eq 1 ]\n}\n',
});
Object.assign(PROJECTS, {
  halves: halves(""),
  "halves-node": halves('const { it } = require("node:test");\n'),
  "halves-ava": halves('const it = (name, body) => require("ava")(name, (t) => t.truthy([body()]));\n'),
});

export const MISSING_NAME_RUNS = {
  "missing-node-tap": ["halves-node", "node --test --test-reporter=tap"],
  "missing-node-spec": ["halves-node", "node24 --test"],
  "missing-jest": ["halves", "jest"],
  "missing-vitest": ["halves", "vitest run --globals"],
  "missing-mocha": ["halves", "mocha half.test.js"],
  "missing-ava": ["halves-ava", "ava"],
  "missing-pytest": ["halves", "pytest"],
  "missing-pytest-short": ["halves", "pytest -q --tb=short"],
  "missing-unittest": ["halves", "python3 -m unittest"],
  "missing-bats": ["halves", "bats half.bats"],
};

export function expectMissingNamesTold({ failures }) {
  const change = {
    isTest,
    added: ["half.js", "half.py", "halves.json"],
  };
  const told = failures.map(({ name, message }) => [name, lacksOnlyAName(message, change)]);
  expect(told).toEqual(failures.map(({ name }) => [name, name.includes("missing")]));
  expect(new Set(told.map(([, isMissing]) => isMissing)).size).toBe(2);
}

const WRONG = "wrong difference";
const MISSING = { "broken.test.js": "missing-module" };
const under = (prefix, names) => names.map((name) => prefix + name);
const green = ({ counts: [passed, failed, skipped], ...red }) => ({
  counts: [passed + failed, 0, skipped],
  passed: [...red.passed, ...Object.keys(red.failed)],
  skipped: red.skipped,
});
const flat = (prefix) => ({
  counts: [1, 1, 1],
  passed: [`${prefix}adds`],
  skipped: [`${prefix}waits`],
  failed: { [`${prefix}subtracts`]: "2" },
});

const MATH = {
  counts: [3, 1, 2],
  passed: ["math > adds", "math > deep > nests #1", "stands alone"],
  skipped: ["math > waits", "comes later"],
  failed: { "math > subtracts": WRONG },
};
const NODE = {
  counts: [4, 2, 2],
  passed: [...MATH.passed, "parent > good child"],
  skipped: MATH.skipped,
  failed: { ...MATH.failed, "parent > bad child": "child broke" },
  unloaded: MISSING,
};
const NODE_HOOK = { counts: [0, 1, 0], failed: { "database > queries": "cancelled", database: "no connection" } };
const JEST = { counts: [4, 1, 2], failed: MATH.failed, unloaded: MISSING };
const VITEST = {
  ...JEST,
  passed: [...under("math.test.js > ", MATH.passed), "other.test.js > talks"],
  skipped: under("math.test.js > ", MATH.skipped),
  failed: { "math.test.js > math > subtracts": WRONG },
};
const AVA_SKIPPED = ["waits", "comes later", "is known to fail"];
const AVA = { ...JEST, counts: [1, 1, 3], passed: ["math > adds"], skipped: under("math > ", AVA_SKIPPED) };
const UNCOLLECTED = { "test_broken.py": "No module named 'missing_module'" };
const PYTEST = {
  counts: [2, 2, 2],
  failed: { "test_math.py::TestMath::test_subtracts": WRONG, "test_math.py::test_queries": "no connection" },
};
const PYTEST_VERBOSE = {
  ...PYTEST,
  passed: under("test_math.py::", ["TestMath::test_adds", "test_cases[a - b]"]),
  skipped: under("test_math.py::", ["test_waits", "test_known"]),
};
const GO = {
  failed: { "TestTable/bad_one": WRONG, TestPanics: "no connection" },
  unloaded: { "example.com/m/broken": "undefined: missing" },
};
const GO_VERBOSE = {
  ...GO,
  counts: [3, 2, 1],
  passed: ["TestAdds", "TestTable/good", "TestSign"],
  skipped: ["TestWaits"],
};
const CARGO = {
  counts: [4, 1, 1],
  passed: ["math::adds", "math::panics", "stands_alone", "src/lib.rs - two"],
  skipped: ["math::waits"],
  failed: { "math::subtracts": WRONG },
};
const NEXTEST = { ...CARGO, counts: [3, 1, 1], passed: CARGO.passed.slice(0, 3) };
const UNITTEST = {
  counts: [1, 1, 1],
  passed: ["test_math.TestMath > test_adds"],
  skipped: ["test_math.TestMath > test_waits"],
  failed: { "test_math.TestMath > test_subtracts": WRONG },
  unloaded: { test_broken: "missing_module" },
};
const NONE = { counts: [0, 0, 0] };
const WORKSPACE = {
  counts: [6, 2, 4],
  passed: [...MATH.passed, ...MATH.passed],
  skipped: [...MATH.skipped, ...MATH.skipped],
  failed: [...Object.entries(MATH.failed), ...Object.entries(MATH.failed)],
};

/** By recording: the project, the command, and what its output says. A failure is a name and a part of its message. */
export const RUNS = {
  "node-tap": ["node", "node --test --test-reporter=tap", NODE],
  "node-spec": ["node", "node --test --test-reporter=spec", NODE],
  "node-24": ["node", "node24 --test", NODE],
  "node-24-tap": ["node", "node24 --test --test-reporter=tap", NODE],
  "node-24-green": ["node", "GREEN=1 FORCE_COLOR=1 node24 --test math.test.js parent.test.js", green(NODE)],
  "node-late-file": [
    "node",
    "node --test --test-reporter=tap math.test.js unloadable.js",
    { ...MATH, unloaded: { "unloadable.js": "SyntaxError" } },
  ],
  "node-hook-tap": ["node", "node --test --test-reporter=tap hook.js", NODE_HOOK],
  "node-hook-spec": ["node", "node24 --test hook.js", NODE_HOOK],
  tape: ["tape", "tape math.js", flat("math > ")],
  tap: [
    "tap",
    "tap --disable-coverage --allow-empty-coverage",
    { ...flat("math.test.js > math > "), unloaded: MISSING },
  ],
  bats: ["bats", "bats math.bats", flat("")],
  "vitest-4": [
    "vitest",
    "vitest run --globals",
    { ...VITEST, passed: ["math.test.js > stands alone"], skipped: ["math.test.js > comes later"] },
  ],
  "vitest-4-verbose": ["vitest", "FORCE_COLOR=1 vitest run --globals --reporter=verbose", VITEST],
  "vitest-4-green": ["vitest", "GREEN=1 vitest run --globals math", { counts: [4, 0, 2] }],
  "vitest-3": ["vitest", "vitest3 run --globals", { ...VITEST, passed: VITEST.passed.slice(0, 3) }],
  "vitest-3-verbose": ["vitest", "vitest3 run --globals --reporter=verbose", VITEST],
  "jest-30": ["jest", "jest -i", JEST],
  "jest-30-one-file": ["jest", "jest math", MATH],
  "jest-30-verbose": [
    "jest",
    "FORCE_COLOR=1 jest -i --verbose",
    { ...JEST, passed: [...MATH.passed, "talks"], skipped: MATH.skipped },
  ],
  "jest-29": ["jest", "jest29 -i", JEST],
  "jest-29-one-file": ["jest", "GREEN=1 jest29 math", green(MATH)],
  mocha: ["mocha", "mocha math.js", MATH],
  "mocha-green": ["mocha", "GREEN=1 mocha --color math.js", green(MATH)],
  "mocha-broken": [
    "mocha",
    "mocha math.js broken.js",
    { counts: [0, 0, 0], unloaded: { "broken.js": "missing-module" } },
  ],
  ava: ["ava", "ava", AVA],
  "ava-green": [
    "ava",
    "GREEN=1 ava --color math.test.js",
    { counts: [2, 0, 3], passed: ["adds", "subtracts"], skipped: AVA_SKIPPED },
  ],
  pytest: ["pytest", "pytest test_math.py", PYTEST],
  "pytest-quiet": ["pytest", "pytest -q --continue-on-collection-errors", { ...PYTEST, unloaded: UNCOLLECTED }],
  "pytest-verbose": ["pytest", "pytest -v --color=yes test_math.py", PYTEST_VERBOSE],
  "pytest-broken": ["pytest", "pytest", { counts: [0, 0, 0], unloaded: UNCOLLECTED }],
  unittest: ["unittest", "python3 -m unittest", { ...UNITTEST, passed: [], skipped: [] }],
  "unittest-verbose": ["unittest", "python3 -m unittest -v", UNITTEST],
  "go-json": ["go", "go test -json ./...", GO_VERBOSE],
  "go-1.26-json": ["go", "newgo test -json ./...", GO_VERBOSE],
  nextest: ["cargo", "cargo nextest run --no-fail-fast", { ...NEXTEST, skipped: [] }],
  "nextest-retries": [
    "cargo",
    "cargo nextest run --no-fail-fast --retries 1 --status-level all --color always",
    NEXTEST,
  ],
  "none-node": ["go", "node --test", NONE],
  "none-jest": ["jest", "jest --passWithNoTests nothing", NONE],
  "none-vitest": ["vitest", "vitest run --passWithNoTests nothing", NONE],
  "none-mocha": ["mocha", "mocha math.js --grep nothing", NONE],
  "none-pytest": ["pytest", "pytest test_math.py -k nothing", NONE],
  "none-unittest": ["go", "python3 -m unittest", NONE],
  "none-go": ["go", "go test ./sign -run Nothing", NONE],
  "none-cargo": ["cargo", "cargo test nothing", NONE],
  "none-nextest": ["cargo", "cargo nextest run nothing --no-tests=pass", { counts: [0, 0, 5] }],
  go: ["go", "go test ./...", GO],
  "go-verbose": ["go", "go test -v ./...", GO_VERBOSE],
  "go-cached": ["go", "go test ./sign >/dev/null; go test ./sign", {}],
  cargo: ["cargo", "cargo test --no-fail-fast", CARGO],
  "cargo-quiet": ["cargo", "cargo test -q --no-fail-fast", { ...CARGO, passed: [], skipped: [] }],
  "cargo-broken": [
    "cargo",
    "cargo test --color=always --features broken",
    { counts: [0, 0, 0], unloaded: { 'sums (test "outer")': "cannot find function" } },
  ],
  pnpm: ["workspace", "pnpm -r --no-bail test", WORKSPACE],
};

const JUNIT_PYTEST = {
  counts: [2, 2, 2],
  passed: ["test_math.TestMath > test_adds", "test_math > test_cases[a - b]"],
  skipped: under("test_math > ", ["test_waits", "test_known"]),
  failed: { "test_math.TestMath > test_subtracts": WRONG, "test_math > test_queries": "no connection" },
  unloaded: { test_broken: "missing_module" },
};

export const JUNIT_RUNS = {
  "junit-pytest": [
    "pytest",
    "pytest --continue-on-collection-errors --junitxml=report.xml >/dev/null; cat report.xml",
    JUNIT_PYTEST,
  ],
  "junit-node": [
    "node",
    "node --test --test-reporter=junit",
    { ...NODE, unloaded: { "broken.test.js": "test failed" } },
  ],
};

/** What is expected of coverage is, for each file, the lines that did not run. */
export const COVERAGE_RUNS = {
  lcov: ["node", "node24 --test --experimental-test-coverage --test-reporter=lcov sign.js", { "sign.js": [3, 4] }],
  cobertura: ["node", "c8 -r cobertura node sign.js; cat coverage/cobertura-coverage.xml", { "sign.js": [3, 4] }],
  "go-profile": [
    "go",
    "go test -coverprofile=cover.out ./sign >/dev/null; cat cover.out",
    { "example.com/m/sign/sign.go": [5, 6] },
  ],
};

export function linesNotRun(coverage) {
  const notRun = (lines) => [...lines.keys()].filter((line) => !lines.get(line)).sort((a, b) => a - b);
  return Object.fromEntries([...coverage].map(([file, lines]) => [file, notRun(lines)]));
}

/** Runners work in parallel, so order is not compared. */
export function expectResults(tests, { counts, passed = [], skipped = [], failed = {}, unloaded = {} }) {
  const sorted = (failures) => failures.toSorted((a, b) => a.name.localeCompare(b.name));
  const expected = (parts) =>
    sorted(
      (Array.isArray(parts) ? parts : Object.entries(parts)).map(([name, part]) => ({
        name,
        message: expect.stringContaining(part),
      })),
    );
  expect(tests.counts).toEqual(counts && { passed: counts[0], failed: counts[1], skipped: counts[2] });
  expect([tests.passed.toSorted(), tests.skipped.toSorted()]).toEqual([passed.toSorted(), skipped.toSorted()]);
  expect(tests.namesAllPassed).toBe(passed.length === counts?.[0]);
  expect(sorted(tests.failures)).toEqual(expected(failed));
  expect(sorted(tests.loadFailures)).toEqual(expected(unloaded));
}
