import { expect, test } from "vitest";
import { markedIn } from "../../src/proof/test-changes.ts";
import { testsCitedIn } from "../../src/review/case-gates.ts";
import { proveChange } from "../kit/branch.ts";
import { CHECK, CODE, FEATURE, TILL } from "../kit/till.ts";

const testOf = (name, body) => `require("node:test")("${name}", () => { ${body} });\n`;
const assert = 'require("node:assert").equal';
const NODE = {
  "qa/README.md": "",
  "lib.js": "exports.add = (a, b) => a + b;\nexports.size = (box) => box.lid.size;\n",
  "lib.test.js": testOf("adds", `${assert}(require("./lib.js").add(1, 2), 3)`),
};
const append = (file, text) => `cat >> ${file} <<'END'\n${text}\nEND\n`;
const HALF =
  append("lib.js", "exports.half = () => {};") + append("half.test.js", testOf("halves", 'require("./lib.js").half()'));
const FIX =
  append("lib.js", "exports.size = (box) => box.lid?.size ?? 0;") +
  append("size.test.js", testOf("has no lid", `${assert}(require("./lib.js").size({}), 0)`));

test.each([
  ["a stub with a test that calls it", HALF, { new_tests: "do_not_load_without_change" }],
  ["that and a real fix", HALF + FIX, { new_tests: "fail_without_change", failing_without_change: ["has no lid"] }],
])("a missing name is no proof: %s", async (_, command, expected) => {
  const { shown, found } = await proveChange(NODE, command, { checks: ["node --test"] });
  expect([shown, found]).toEqual([{ checks: "clean", ...expected }, []]);
});

test.each([
  ["no test at all", "cd qa && node --test", ["cd qa && node --test"]],
  ["only the old test", "node --test lib.test.js", undefined],
])("checks that run %s do not prove the new one", async (_, check, ran_no_tests) => {
  const { shown, found } = await proveChange(NODE, HALF, { checks: [check] });
  expect(shown).toEqual({ checks: "clean", new_tests: "none", why_unproved: "tests_not_run", ran_no_tests });
  expect(found).toEqual([{ kind: "tests_not_run", facts: { paths: ["half.test.js"] } }]);
});

test("with no check, that is why nothing is proved", async () => {
  expect((await proveChange(TILL, FEATURE, { checks: [] })).shown.why_unproved).toBe("no_check_runs_tests");
});

test.each([
  [[], { why_unproved: "no_test_changed", untested_code: true }],
  [["qa/**"], { new_tests: "fail_without_change" }],
])("with the test paths %j, a test in qa/ shows %j", async (testPaths, shown) => {
  const files = { ...TILL, "qa/cases": "true\n" };
  const work = `${CODE}; echo '. src/till.sh; [ "$(twice 4)" = 8 ]' >> qa/cases`;
  const checks = [`${CHECK} && sh -e qa/cases`];
  expect(await proveChange(files, work, { checks, testPaths })).toMatchObject({ shown, found: [] });
});

test.each([
  ['+it.skip("rounds up", () => {', { skipped: ["rounds up"], only: [] }],
  ["+test.only('rounds up', () => {", { skipped: [], only: ["rounds up"] }],
  ["+@pytest.mark.skip\n def test_rounds():", { skipped: ["test_rounds"], only: [] }],
  [' func TestRounds(t *testing.T) {\n+\tt.Skip("later")', { skipped: ["TestRounds"], only: [] }],
  [" #[test]\n+#[ignore]\n fn rounds() {", { skipped: ["rounds"], only: [] }],
  [' it.skip("was skipped before", () => {\n+  more();', { skipped: [], only: [] }],
])("where the runner names no skipped test, the diff does: %j", (lines, marked) => {
  expect(markedIn({ status: "M", path: "t", from: "t", patch: `@@ -1,2 +1,3 @@\n${lines}\n` })).toEqual(marked);
});

test.each([
  ['the test "rounds half up" covers it', ["rounds half up"]],
  ["lib.test.js: 'rounds half up'", ["rounds half up"]],
  ["tests/test_lib.py::test_rounds and TestRounds", ["test_rounds", "TestRounds"]],
  ['`npm test` prints "all good here"', []],
  ["see tests/test_lib.py and the `lib.test.js` test", []],
  ['the test "12 passed"', []],
  ["test/a.test.js::rejects_negative", ["rejects_negative"]],
])("%j cites the tests %j", (text, names) => {
  expect(testsCitedIn(text)).toEqual(names);
});
