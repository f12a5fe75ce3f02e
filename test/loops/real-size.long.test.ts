import { describe, expect, test } from "vitest";
import { project, task, tasks } from "../kit/project.ts";
import { block, diligent, endless, submit, write } from "../kit/replies.js";

const PRICED = { TILTH_WORKER_PRICE: "3/15" };
const limitsOf = (p) => p.events("run_started").at(-1).limits;
/** What the harness said to the worker, beside the brief and the tools' results. */
const told = (request) =>
  request.body.messages.slice(2).flatMap(({ role, content }) => (role === "user" ? content : []));
const needing = (turns) => (request) => (request.turn < turns - 1 ? endless(request) : submit());

describe("a dollar cap", () => {
  test.each(["--max-dollars", "--max-dollars-per-run"])("%s lifts the caps that stood in for it", async (flag) => {
    const p = await project({ env: PRICED, worker: needing(40) });
    const { out } = await p.finishes(`run ${flag} 5`);
    expect(limitsOf(p)).toMatchObject({ maxIterationsPerTask: 100, maxTokens: 0 });
    expect(out).not.toContain("with no dollar cap");
  });

  test("lifts nothing that the user set, be it to the default's own value or in an earlier run", async () => {
    const p = await project({ env: { ...PRICED, TILTH_MAX_TOKENS: "2M" }, worker: () => block("Why?") });
    await p.stops("run --max-iterations-per-task 32", "blocked", 3);
    await p.stops("resume --max-dollars 5", "blocked", 3);
    expect(limitsOf(p)).toMatchObject({ maxIterationsPerTask: 32, maxTokens: 2_000_000 });
  });

  test("is named by config as the source of a lifted cap", async () => {
    const { stdout } = await (await project()).tilth("config --max-dollars 5");
    expect(stdout).toMatch(/TILTH_MAX_ITERATIONS_PER_TASK +100 +default under a dollar cap/);
  });
});

describe("with no dollar cap", () => {
  test("the start says how little is allowed, and the stop at 32 names a value that does", async () => {
    const p = await project({ worker: needing(70) });
    const { out } = await p.stops("run", "iter_cap", 3);
    expect(out).toMatch(/^with no dollar cap.*32 iterations.*2,000,000 tokens.*\nhint: .*--max-dollars/m);
    expect(p.summary().stop.message).toMatch(/\nhint: resume with `--max-iterations-per-task 100`.*--max-dollars/);
    p.script.worker = ({ turn }) => (turn < 69 ? write("again.txt", `${turn}`) : submit());
    await p.finishes(p.summary().next.replace("tilth ", ""));
  });

  test("the stop at the token cap names a value that finishes all the tasks", async () => {
    const worker = (request) => ({ ...diligent(request), usage: { input: 500_000 } });
    const p = await project({ prd: tasks(7), worker });
    await p.stops("run", "token_cap", 4);
    const [flag] = /--max-tokens \d+/.exec(p.summary().stop.message);
    expect(p.summary().next).toContain(flag);
    await p.finishes(`resume ${flag}`);
  });

  test("the stop at a task's own limit points to the task file", async () => {
    const p = await project({ prd: [task(1, { limits: { max_iterations: 2 } })], worker: endless });
    await p.stops("run", "iter_cap", 3);
    expect(p.summary().stop.message).toContain("hint: raise the task's limits.max_iterations to 4");
  });
});

describe("the worker is told", () => {
  test.each([
    ["the run's cap", {}, "run --max-iterations-per-task 20", "iter_cap", 3],
    ["its task's lower limit", { limits: { max_iterations: 20 } }, "run", "iter_cap", 3],
    ["the session's iterations", {}, "run --max-iterations 20", "session_iter_cap", 4],
  ])("its turns by %s: at the start, at 80% and at two, only ever by appending", async (_, more, line, ...stop) => {
    const p = await project({ prd: [task(1, more)], worker: endless });
    await p.stops(line, ...stop);
    const requests = p.requests("worker");
    expect(requests[0].body.messages[1].content).toContain("You have 20 turns.");
    expect([15, 16, 17, 18, 19].map((turn) => told(requests[turn]).length)).toEqual([0, 1, 1, 2, 2]);
    expect(told(requests[19]).join()).toMatch(/You have 4 turns left.*You have 2 turns left\. Hand in now/);
    for (const [index, { body }] of requests.slice(1).entries())
      expect(body.messages.slice(0, requests[index].body.messages.length)).toEqual(requests[index].body.messages);
  });

  test.each([
    ["dollars", "--max-dollars 1"],
    ["hard tokens", "--max-tokens 300k --hard-caps"],
    ["hard minutes", "--max-wall-clock-minutes 14 --hard-caps"],
    ["fuel", "--max-fuel-per-task 3500"],
  ])("when its %s are about to end, in time to hand in and be reviewed", async (_, flags) => {
    const p = await project({ env: PRICED });
    p.script.worker = (request) => {
      p.clock.jump(60_000);
      const reply = told(request).some((text) => text.includes("Hand in now")) ? submit() : endless(request);
      return { ...reply, usage: { input: 20_000 } };
    };
    await p.finishes(`run ${flags}`);
    expect(p.requests("worker").length).toBeGreaterThan(10);
    expect(told(p.requests("worker").at(-1))).toEqual([
      expect.stringMatching(/room for about [78] turns/),
      expect.stringMatching(/room for about [12] turn/),
    ]);
  });
});

describe("a task marked to escalate", () => {
  test("is a warning when there is no such model", async () => {
    const p = await project({ prd: [task(1, { escalate: true })] });
    expect((await p.finishes()).out).toMatch(
      /warning: "escalate" has no effect on T-1.*\nhint: .*TILTH_ESCALATION_MODEL/,
    );
  });
});

test.each([
  ["miss the cache", { input: 20_000 }, PRICED, 1],
  ["hit the cache", { input: 20_000, cached: 18_000 }, PRICED, 0],
  ["are short", { input: 2000 }, PRICED, 0],
  ["cost nothing", { input: 20_000 }, { TILTH_WORKER_PRICE: "0/0" }, 0],
])("prompts that %s", async (_, usage, env, warnings) => {
  const p = await project({ env, worker: (request) => ({ ...needing(14)(request), usage }) });
  expect((await p.finishes()).out.match(/missed the provider's cache/g) ?? []).toHaveLength(warnings);
});
