import { expect, test } from "vitest";
import { project } from "../kit/project.ts";
import { bash, inOrder, refuse } from "../kit/replies.js";

test("an unexplained 400 for the longest request yet gets one compaction", async () => {
  const reads = [1, 2, 3].map((n) => bash(`seq ${n}0000 ${n}1500`));
  const p = await project({ worker: inOrder(reads, () => refuse(400)) });
  await p.stops("run", "provider_error", 5);
  expect([p.events("compacted").length, p.requests().length]).toEqual([1, 5]);
});
