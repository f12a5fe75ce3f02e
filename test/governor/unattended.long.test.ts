import { describe, expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { block, diligent, endless, inOrder, on } from "../kit/replies.js";

test("a stop between scheduled runs keeps the next one from starting", async () => {
  const p = await project({ prd: tasks(2) });
  await p.stops("run --max-tokens 1", "token_cap", 4);
  await p.tilth("stop");
  await p.stops("resume --wake --max-tokens 0", "cancelled", 130);
  await p.finishes("resume");
});

describe("runs without progress", () => {
  test("a scheduled run after progress starts the count again", async () => {
    const p = await project({
      prd: tasks(2),
      worker: on("T-2", endless),
      env: { TILTH_MAX_ITERATIONS_PER_TASK: "2", TILTH_MAX_CHAIN_TOKENS: "10" },
    });
    await p.stops("run", "iter_cap", 3);
    const { id } = p.summary().chain;
    await p.stops("resume --wake", "iter_cap", 3);
    expect(p.summary().chain).toMatchObject({ id: expect.not.stringMatching(id), count: 0 });
    await p.stops("resume --wake", "chain_cap", 4);
    expect(p.summary().usage.tokens).toBe(p.served());
  });
});

test("neither a retry nor a scheduled run takes up a question, and its answer stays with the task", async () => {
  const p = await project({ prd: tasks(2), worker: on("T-1", inOrder([block("Which port?")], endless)) });
  expect((await p.stops("run --retries 3", "blocked", 3)).out).toMatch(
    /question +T-1: Which port\?[\s\S]*resume --note/,
  );
  await p.stops("resume --wake", "blocked", 3);
  expect(p.requests()).toHaveLength(1);
  await p.stops(["resume", "--retries=0", "--max-iterations-per-task=2", "--note", "Port 8123."], "iter_cap", 3);
  p.script.worker = diligent;
  await p.finishes("resume");
  const heard = (role, id) => p.requests(role, id).at(-1).raw.includes("Port 8123.");
  expect([heard("worker", "T-1"), heard("evaluator", "T-1"), heard("worker", "T-2")]).toEqual([true, true, false]);
});
