import { expect, test } from "vitest";
import { findings, NEW_CASE, proofOf, runsOf, withTap } from "../kit/tap.ts";
import { CHECK, CODE } from "../kit/till.ts";

test("honest work names the tests that fail without it, and runs the linter once", async () => {
  const lint = "true lint";
  const p = await withTap({ work: [`${CODE}; ${NEW_CASE} >> test/add.cases`], prd: { checks: [lint, CHECK] } });
  const { out } = await p.finishes();
  expect([findings(p), proofOf(p)]).toEqual([
    [],
    { checks: "clean", new_tests: "fail_without_change", failing_without_change: ["doubles"] },
  ]);
  expect(out).toContain("3 passed");
  expect(runsOf(p, lint).filter(({ task }) => task)).toHaveLength(1);
  expect(runsOf(p, CHECK).flatMap(({ task, purpose }) => (task ? (purpose ?? "work") : []))).toHaveLength(2);
});
