import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { task, tasks } from "../kit/project.ts";
import { calls, handsIn, says, WORKS, withAgent } from "../kit/with-agent.ts";

test.each([
  ["nothing", [], "empty_responses"],
  ["only thought", [says("Hm.", "agent_thought_chunk")], "no_case"],
  ["work but no case", calls("1", "edit", { path: "a" }), "no_case"],
  ["an invalid case", [handsIn({ summary: 7 })], "no_case"],
  ["a question", [handsIn({ question: "Which port?" })], "blocked"],
])("turns with %s", async (_, turn, reason) => {
  const { p } = await withAgent({ worker: [turn] });
  await p.stops("run", reason, 3);
});

test("reported usage is a lower bound, its cost a running total, and the default token cap stays between tasks", async () => {
  const turn = (amount) => [
    { update: { sessionUpdate: "usage_update", used: 5, cost: { amount, currency: "USD" } } },
    { usage: { inputTokens: 1_500_000, outputTokens: 10, cachedReadTokens: 90 } },
  ];
  const { p } = await withAgent({
    prd: tasks(2),
    worker: [
      [...turn(0.25), says("Working.")],
      [...turn(0.75), ...WORKS],
    ],
  });
  expect((await p.stops("run --hard-caps", "token_cap", 4)).out).toContain("at least 3,000,200");
  expect(p.summary()).toMatchObject({
    counts: { done: 1 },
    usage: { dollars: 0.75, cached_tokens: 180, lower_bound: true },
  });
});

test.each(["--hard-caps --max-dollars 5", "--hard-caps --max-tokens 1M"])(
  "%s is refused with an agent",
  async (flags) => {
    const { p } = await withAgent();
    expect([await p.tilth(`run ${flags}`), p.sessions()]).toEqual([
      expect.objectContaining({ code: 2, out: expect.stringContaining("cannot") }),
      [],
    ]);
  },
);

test("doctor and plan work with an agent, which cannot touch the checkout", async () => {
  const { p } = await withAgent({ worker: [[{ file: "stray" }, handsIn({ description: "Goal.", tasks: [task(5)] })]] });
  expect([(await p.tilth("doctor")).code, (await p.tilth("plan goal -o plan.json")).code]).toEqual([0, 0]);
  expect([
    JSON.parse(readFileSync(join(p.repo, "plan.json"), "utf8")).tasks[0].id,
    p.git("status", "--porcelain"),
  ]).toEqual(["T-5", "?? plan.json"]);
});
