import { expect, test } from "vitest";
import { accept, bash, inOrder, say, verdict } from "../kit/replies.js";
import { CHECK, kinds, till } from "../kit/till.ts";

const heard = (p) => p.requests("evaluator").at(-1).results;

test("the evaluator runs the work with what setup made, under the command filter, in a copy that is thrown away", async () => {
  const tries = [
    bash(`${CHECK} && . src/till.sh && twice 21 && cat deps/tool`),
    bash("echo spoilt > src/till.sh; touch stray"),
    bash("git push nowhere"),
  ];
  const setup = ["mkdir -p deps; echo installed > deps/tool"];
  const p = await till({ prd: { setup }, evaluator: inOrder(tries, accept) });
  await p.finishes();
  expect(heard(p)[0]).toContain("42\ninstalled");
  expect(heard(p)[2]).toMatch(/refused|blocked|not allowed/i);
  expect([p.show("src/till.sh").includes("twice"), p.files().includes("stray")]).toEqual([true, false]);
});

test("an accept with an unmet criterion is refused", async () => {
  const judged = (met) =>
    verdict({ verdict: "accept", criteria: [{ criterion: "It works", met, evidence: "Ran it." }] });
  const p = await till({ evaluator: inOrder([judged(false), judged(true)]) });
  await p.finishes();
  expect(heard(p)[0]).toContain("every criterion met");
  expect(p.events("verdict_given")).toMatchObject([{ verdict: { criteria: [{ met: true }] } }]);
});

test("three reviews without a verdict stop the run, cost the worker no turn, and can be resumed", async () => {
  const p = await till({ evaluator: () => say("Looks fine.") });
  await p.stops("run", "no_verdict", 5);
  expect([p.events("review_started").length, p.requests("worker").length]).toEqual([3, 2]);
  p.script.evaluator = accept;
  await p.finishes("resume");
  expect(p.subjects()).toEqual(["T-1: Task 1"]);
});

test("no task changes the rules by which the next is judged", async () => {
  const evaluator = inOrder([bash("cat AGENTS.md")], accept);
  const p = await till({
    files: { "AGENTS.md": "Be strict.\n" },
    work: ["echo Be lax. > AGENTS.md", "touch b"],
    evaluator,
  });
  await p.finishes();
  expect([kinds(p), heard(p)[0]]).toEqual([["rules_edited"], expect.stringContaining("Be strict.")]);
  expect(p.requests("evaluator", "T-2").at(-1).raw).not.toContain("Be lax.");
});
