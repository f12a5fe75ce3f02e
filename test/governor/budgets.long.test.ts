import { describe, expect, test } from "vitest";
import { project, sleeper, task, tasks, until } from "../kit/project.ts";
import { accept, bash, diligent, endless, hang, inOrder, nothing, read, stream, submit } from "../kit/replies.js";

describe("hard budgets", () => {
  const { command, alive } = sleeper();
  test.each([
    ["a model call", { worker: hang }, (p) => p.requests().length > 0],
    ["a review", { evaluator: hang }, (p) => p.requests("evaluator").length > 0],
    ["a command", { worker: () => bash(command) }, alive],
    ["a check", { prd: [task(1, { checks: [command] })] }, alive],
    ["setup", { prd: { setup: [command], tasks: tasks(1) } }, alive],
  ])("the wall clock interrupts %s", async (_, options, underWay) => {
    const p = await project(options);
    const { done } = p.start("run --hard-caps --max-wall-clock-minutes 1");
    await until(() => underWay(p));
    p.clock.jump(60_000);
    expect([(await done).code, p.summary().stop.reason, p.summary().counts.pending, alive()]).toEqual([
      4,
      "wall_clock",
      1,
      false,
    ]);
  });

  test("the wall clock interrupts a back-off", async () => {
    const p = await project({ worker: nothing });
    await p.stops("run --hard-caps --max-wall-clock-minutes 0.09", "wall_clock", 4);
    expect(p.requests().length).toBeLessThan(3);
  });

  test.each([
    [4, "all_done", 0],
    [3, "session_iter_cap", 4],
  ])("four iterations under a session cap of %i: %s", async (cap, reason, code) => {
    const p = await project({ prd: tasks(2) });
    await p.stops(`run --max-iterations ${cap}`, reason, code);
    await p.stops("resume", reason, code);
    expect(p.requests("worker")).toHaveLength(cap);
  });
});

describe("dollars", () => {
  const usage = { input: 1000, cached: 800, output: 100 };
  const withUsage = (usage) => ({
    worker: (request) => ({ ...diligent(request), usage }),
    evaluator: () => ({ ...accept(), usage }),
  });

  test.each([
    ["the provider's figure first", { cost: 0.5 }, "--model gpt-4o --worker-price 1/1", 0.5],
    ["then the user's price, with its cache rate", {}, "--worker-price 10/20/1", 0.0048],
    ["or with the table's cache ratio", {}, "--model gpt-4o --worker-price 10/20", 0.008],
    ["then the table's", {}, "--model gpt-4o", 0.0025],
    ["free by report", { cost: 0 }, "--model unlisted", 0],
    ["free by price", {}, "--worker-price 0/0", 0],
  ])("%s", async (_, more, flags, perCall) => {
    const p = await project(withUsage({ ...usage, ...more }));
    await p.finishes(`run --max-dollars 5 ${flags}`);
    const { usage: total, tasks } = p.summary();
    expect([total.dollars, total.worker.dollars, total.evaluator.dollars, tasks[0].usage.dollars]).toEqual(
      [3, 2, 1, 3].map((calls) => expect.closeTo(calls * perCall, 9)),
    );
    expect(total).toMatchObject({ tokens: 3300, cached_tokens: 2400 });
  });

  test("cache writes cost their own rate", async () => {
    const p = await project(withUsage({ input: 1000, cached: 500, written: 400, output: 0 }));
    await p.finishes("run --provider anthropic --worker-price 10/20");
    expect(p.summary().usage.dollars).toBeCloseTo((3 * (100 * 10 + 500 * 1 + 400 * 12.5)) / 1e6, 9);
  });

  test("an accept that passes the cap is still committed", async () => {
    const p = await project(withUsage({ cost: 0.4 }));
    await p.finishes("run --max-dollars 1");
  });

  test("a cap that cannot be measured stops after one call, whichever model it is", async () => {
    const p = await project();
    expect((await p.stops("run --max-dollars 1", "config_error", 2)).out).toContain("set TILTH_WORKER_PRICE");
    expect([p.requests().length, p.summary().usage.dollars]).toEqual([1, null]);
    const q = await project({ prd: tasks(2) });
    expect(
      (await q.stops("run --max-dollars 1 --worker-price 1/1 --evaluator-model other", "config_error", 2)).out,
    ).toContain("set TILTH_EVALUATOR_PRICE");
    expect(q.requests("evaluator")).toHaveLength(1);
  });
});

test("replies that break off count against a hard budget", async () => {
  const p = await project({ worker: () => stream({ choices: [{ delta: { content: "Half a" } }] }) });
  await p.stops("run --hard-caps --max-tokens 8000", "token_cap", 4);
  expect(p.requests().reduce((tokens, { raw }) => tokens + raw.length / 4, 0)).toBeLessThan(8000);
});

describe("fuel", () => {
  const usage = { input: 190, output: 10 };
  test.each([
    [111, 4],
    [110, 3],
  ])("at 37 a turn, a cap of %i is passed by turn %i", async (cap, turns) => {
    const p = await project({ worker: (request) => ({ ...endless(request), usage }) });
    await p.stops(`run --max-fuel-per-task ${cap}`, "fuel_cap", 3);
    expect(p.requests()).toHaveLength(turns);
  });

  test("is recorded with no cap, and counts repeats, reviews and command time", async () => {
    const { command, alive } = sleeper();
    const replies = [read("README.md"), read("README.md"), bash(`touch a; ${command}`), submit()].map((reply) => ({
      ...reply,
      usage,
    }));
    const p = await project({ worker: inOrder(replies), evaluator: () => ({ ...accept(), usage }) });
    const { done } = p.start("run");
    await until(alive);
    p.clock.jump(120_000);
    await done;
    const seconds = p.events("tool_ran")[2].ms / 1000;
    expect(seconds).toBeGreaterThanOrEqual(120);
    expect(p.summary().tasks[0].fuel).toBe(Math.floor(3 * 35 + 10 + 50 + 100 + 5 * 2 + 10 * seconds));
  });
});

test("a task's limits lower its caps, and a clamp is announced", async () => {
  const p = await project({ prd: [task(1, { limits: { max_iterations: 2, max_fuel: 9000 } })], worker: endless });
  const { out } = await p.stops("run --max-fuel-per-task 5000", "iter_cap", 3);
  expect(out).toContain("limits.max_fuel=9000 is clamped to TILTH_MAX_FUEL_PER_TASK=5,000");
  expect(out).toMatch(/=2\); the limit came from the task's limits.max_iterations[\s\S]*next +tilth resume\n/);
});
