import { describe, expect, test } from "vitest";
import { project, until } from "../kit/project.ts";
import { endless, hang, inOrder, write } from "../kit/replies.js";

test("stop cancels a run, can be repeated, and is undone only by a person", async () => {
  const p = await project({ worker: inOrder([write("a.txt"), hang()]) });
  const { done } = p.start("run");
  await until(() => p.requests().length === 2);
  expect([(await p.tilth("stop")).code, (await done).code, (await p.tilth("stop")).code]).toEqual([0, 130, 0]);
  expect(p.subjects()).toEqual(["WIP (cancelled): T-1: Task 1"]);
  await p.stops("resume --wake", "cancelled", 130);
  await p.finishes("resume");
});

describe("runs without progress", () => {
  test("retries count as scheduled runs, and end at their own count or at the cap", async () => {
    const p = await project({ worker: endless, env: { TILTH_MAX_ITERATIONS_PER_TASK: "1" } });
    await p.stops("run --retries 2 --max-chain-length 4", "iter_cap", 3);
    expect([p.requests().length, p.summary().chain.count, p.subjects().length]).toEqual([3, 2, 1]);
    await p.stops("resume --wake", "chain_cap", 4);
    expect([p.requests().length, p.summary().chain.count]).toEqual([5, 4]);
  });
});
