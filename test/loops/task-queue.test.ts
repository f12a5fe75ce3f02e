import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { task } from "../kit/project.ts";
import { bash, diligent, inOrder, on, submit, write } from "../kit/replies.js";

test("--keep-going passes over a failure, and another runner brings its work to the new tip", async () => {
  const worker = (request) =>
    request.task === "T-1"
      ? inOrder([write("shared", "one\n"), write("draft")], diligent)(request)
      : inOrder([bash("echo other >> shared")])(request);
  const f = await fleet({ prd: [task(1), task(2, { depends_on: ["T-1"] }), task(3)], worker });
  const first = await f.runner();
  await first.stops("run --keep-going --remote origin --max-iterations-per-task 2", "iter_cap", 3);
  expect([f.subjects(first.branch()), first.summary().counts]).toEqual([
    ["T-3: Task 3"],
    { done: 1, failed: 1, pending: 1 },
  ]);

  f.seed.script.worker = on("T-1", ({ turn }) => (turn ? submit() : write("shared", "resolved\n")));
  const second = await f.runner();
  await second.finishes("resume --remote origin");
  expect(second.requests("worker", "T-1")[2].raw).toContain("conflicts with theirs");
  expect([f.subjects(first.branch()), second.show("draft")]).toEqual([
    ["T-3: Task 3", "T-1: Task 1", "T-2: Task 2"],
    "draft",
  ]);
});
