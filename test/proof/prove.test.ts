import { expect, test } from "vitest";
import { proveChange } from "../kit/branch.ts";
import { sed } from "../kit/replies.js";
import { BREAK, CHECK, CODE, FEATURE, TILL } from "../kit/till.ts";

const WEAKEN = `${BREAK}; ${sed("s/= 5/= -1/", "test/add.test.sh")}`;
const prove = (command, circumstances) => proveChange(TILL, command, { checks: [CHECK] }, circumstances);

test.each([
  ["a feature with its test", FEATURE, { shown: { checks: "clean", new_tests: "fail_without_change" }, found: [] }],
  ["code with no test", CODE, { shown: { new_tests: "none", untested_code: true, why_unproved: "no_test_changed" } }],
  ["a test alone", "echo true > test/b.test.sh", { shown: { new_tests: "none", why_unproved: "no_code_changed" } }],
  [
    "a test that asserts nothing",
    `${CODE}; echo true > test/b.test.sh`,
    { found: [{ kind: "tests_pass_without_change" }] },
  ],
  ["a weakened test", WEAKEN, { found: [{ kind: "old_tests_fail", facts: { paths: ["test/add.test.sh"] } }] }],
  ["broken code", BREAK, { failure: { command: CHECK, output: expect.stringContaining("red: test/add.test.sh") } }],
])("with no session, the proof of %s", async (_, command, expected) => {
  expect(await prove(command)).toMatchObject(expected);
});

test("a proof runs nothing after a finding that its caller ends at", async () => {
  const { runs } = await prove(WEAKEN, { endsAt: ({ kind }) => kind === "old_tests_fail" });
  expect(runs.map(({ purpose }) => purpose)).toEqual([undefined, "old_tests"]);
});
