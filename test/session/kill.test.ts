import { expect, test } from "vitest";
import { expectNothingLost, job, sabotaged } from "../kit/crash.ts";

test("a kill between a commit and its record neither loses nor repeats the commit", async () => {
  const p = await job();
  await sabotaged(p, "run", { KILL_BEFORE: '"type":"task_done"' });
  const commit = p.git("rev-parse", p.branch());
  expect((await p.tilth("status")).out).toContain("crashed");
  await p.finishes("resume");
  expect(p.summary().tasks[0].commit).toBe(commit);
  expectNothingLost(p, ["T-1", "T-2"], 0);
});
