import { expect, test } from "vitest";
import { task } from "../kit/project.ts";
import { kinds, returns, till } from "../kit/till.ts";

test("an earlier task's check that breaks is sent back once, and is one finding", async () => {
  const tasks = [task(1, { checks: ["test -f a"] }), task(2), task(3)];
  const p = await till({ prd: { tasks }, work: ["touch a", "rm a", "touch b"] });
  await p.finishes();
  expect([returns(p), kinds(p)]).toEqual([["earlier_check"], ["earlier_check_fails"]]);
});
