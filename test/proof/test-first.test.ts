import { expect, test } from "vitest";
import { findings, RED, returns, testFirst } from "../kit/tap.ts";
import { CODE } from "../kit/till.ts";

test("a test-first task lands with its failing test named, and the next one makes it pass", async () => {
  const p = await testFirst([RED, CODE]);
  await p.finishes();
  expect([returns(p), findings(p), p.subjects().length]).toEqual([[], [], 2]);
  expect(p.summary().tasks.map(({ proof }) => proof)).toMatchObject([
    { red: true, red_tests: ["doubles"] },
    { new_tests: "fail_without_change", failing_without_change: ["doubles"] },
  ]);
  expect(p.requests("worker", "T-2")[0].raw).toContain("doubles");
  expect((await p.tilth("report")).stdout).toMatch(/meant to fail.*doubles|doubles.*meant to fail/);
});
