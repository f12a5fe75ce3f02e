import { expect, test } from "vitest";
import { ACCEPTS, says, WORKS, withAgent } from "../kit/with-agent.ts";

test("a refusal that ends the turn costs no iteration and no try at a verdict", async () => {
  const cutShort = (permission) => [{ permission }, { stopReason: "cancelled" }];
  const blanket = cutShort({ kind: "other", rawInput: { permissions: { network: { enabled: true } } } });
  const { p, agent } = await withAgent({
    worker: [cutShort({ kind: "execute", title: "git push" }), blanket, WORKS],
    evaluator: [cutShort({ kind: "edit" }), cutShort({ kind: "execute" }), ACCEPTS],
  });
  await p.finishes();
  expect([p.summary().tasks[0].iterations, p.events("review_started").length]).toEqual([1, 1]);
  expect(agent.worker[1].prompt).toMatch(/A refusal ended your turn.*git push is not allowed/s);
});

test("an evaluating agent is refused writes, and what it changes anyway is gone", async () => {
  const meddles = [
    { permission: { kind: "edit" } },
    { permission: { kind: "read" } },
    { request: ["fs/read_text_file", { path: "work.txt" }] },
    { request: ["fs/write_text_file", { path: "a", content: "x" }] },
    { file: "work.txt", content: "tampered" },
    { file: "extra" },
    says("I accept."),
  ];
  const { p, agent } = await withAgent({ evaluator: [meddles, ACCEPTS] });
  await p.finishes();
  expect(agent.answers).toEqual([
    "reject_once",
    "allow_once",
    { content: "by the agent" },
    expect.objectContaining({ code: -32602 }),
  ]);
  expect([
    p.show("work.txt"),
    p.files().length,
    p.git("-C", p.path("workspace"), "status", "--porcelain"),
    p.git("worktree", "list").split("\n").length,
  ]).toEqual(["by the agent", 3, "", 2]);
});

test("an evaluating agent has a repository of its own, and cannot leave edits in the worker's", async () => {
  const meddles = [{ run: "git stash && git branch stray" }, { file: "../../workspace/planted" }, ...ACCEPTS];
  const { p } = await withAgent({ evaluator: [meddles] });
  await p.finishes();
  expect([
    p.git("stash", "list"),
    p.git("branch", "--list", "stray"),
    p.git("-C", p.path("workspace"), "status", "--porcelain"),
  ]).toEqual(["", "", ""]);
});
