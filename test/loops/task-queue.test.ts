import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { project, task, tasks } from "../kit/project.ts";
import { bash, block, diligent, inOrder, on, submit, write } from "../kit/replies.js";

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

test("each open question is shown, and --task says which one a note answers", async () => {
  const worker = (request) => (request.raw.includes("Answer:") ? diligent(request) : block(`About ${request.task}?`));
  const p = await project({ prd: tasks(2), worker });
  expect((await p.stops("run --keep-going", "blocked", 3)).out).toContain("T-2 asks: About T-2?");
  expect(await p.tilth("resume --task T-3 --note yes")).toMatchObject({
    code: 2,
    out: expect.stringContaining("T-1, T-2"),
  });
  await p.stops("resume --task T-2 --note yes", "blocked", 3);
  expect([p.subjects(), p.requests("worker", "T-1").length]).toEqual([["T-2: Task 2"], 1]);
});

test.each([
  ["reworded", task(1, { description: "Use port 80." }), ["T-1: Task 1", "T-2: Task 2"]],
  ["cancelled", task(1, { status: "cancelled" }), ["T-2: Task 2"]],
])("a question no longer holds up a wake once its task is %s", async (_, first, subjects) => {
  const p = await project({ prd: tasks(2), worker: on("T-1", inOrder([block("Which port?")], diligent)) });
  await p.stops("run", "blocked", 3);
  await p.stops("resume --wake", "blocked", 3);
  p.put("prd.json", JSON.stringify([first, task(2)]));
  await p.finishes("resume --wake");
  expect(p.subjects()).toEqual(subjects);
});
