import { expect, test } from "vitest";
import { objectionFor } from "../../src/review/first-objections.ts";

const oldTests = (unexpected) => ({ kind: "old_tests_fail", facts: { command: "make", paths: ["a"], unexpected } });
const broken = (...commands) => ({
  kind: "earlier_check_fails",
  facts: { checks: commands.map((command) => ({ command, task: "T-1" })) },
});

test.each([
  ["an empty diff", { kind: "empty_diff", facts: {} }, [], "empty_diff"],
  ["an empty diff, for the second time", { kind: "empty_diff", facts: {} }, ["empty_diff"], undefined],
  ["old tests that fail", oldTests(["adds"]), [], "old_tests"],
  ["old tests that fail, for the second time", oldTests(["adds"]), ["old_tests"], undefined],
  ["old tests that the case names", oldTests(undefined), [], undefined],
  ["a broken check that is known", broken("known"), ["earlier_check"], undefined],
  ["another broken check", broken("known", "other"), ["earlier_check"], "earlier_check"],
  ["edited rules", { kind: "rules_edited", facts: { paths: ["AGENTS.md"] } }, [], undefined],
])("whether a case goes back for %s", (_, found, returned, why) => {
  expect(objectionFor(found, { returned }, (check) => check === "known")?.why).toBe(why);
});
