import { expect, test } from "vitest";
import { startOf } from "../../src/support/process-identity.ts";
import { KEY, tasks } from "../kit/project.ts";
import { CASE } from "../kit/replies.js";
import { ACCEPTS, calls, handsIn, WORKS, withAgent } from "../kit/with-agent.ts";

test("one agent works and another instance judges, through a failing check and a rejection", async () => {
  const rejects = [
    handsIn({
      verdict: "reject",
      concern: "No.",
      evidence: [],
      rejection_category: "weak_test",
      next_step: "add-a-test",
    }),
  ];
  const { p, agent } = await withAgent({
    prd: tasks(2),
    worker: [
      WORKS,
      [...calls("1", "execute", { command: "make" }), { file: "green" }, handsIn(CASE)],
      WORKS,
      [{ file: "two" }, handsIn(CASE)],
    ],
    evaluator: [rejects, ACCEPTS],
  });
  const { out } = await p.finishes(["run", "--check", "test -f green"]);
  const [first, second, third, fourth] = agent.worker;
  expect([second.prompt, third.prompt]).toEqual([
    expect.stringContaining("the check `test -f green` failed"),
    expect.stringContaining("add-a-test"),
  ]);
  expect([
    third.pid === first.pid,
    fourth.pid === first.pid,
    agent.evaluator[0].pid === first.pid,
    startOf(fourth.pid),
  ]).toEqual([true, false, false, undefined]);
  expect([first.cwd, first.args, first.env.ITS_OWN_API_KEY]).toEqual([
    p.path("workspace"),
    [";", "$HOME", "a bc"],
    "the-agents-own",
  ]);
  expect(JSON.stringify(first.env)).not.toMatch(new RegExp(`TILTH_(?!SLOT|PORT)|${KEY}`));
  expect(out).toMatch(/token cap is checked only between tasks.*bash make/s);
  expect([
    p.summary().tasks[0].iterations,
    p.requests(),
    JSON.stringify(p.events("message")).includes("its output"),
  ]).toEqual([3, [], true]);
});
