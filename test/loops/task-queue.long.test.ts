import { expect, test } from "vitest";
import { project, task, tasks } from "../kit/project.ts";
import { block, diligent, inOrder, on } from "../kit/replies.js";

test("each open question is shown, and --task says which one a note answers", async () => {
  const worker = (request) => (request.raw.includes("Answer:") ? diligent(request) : block(`About ${request.task}?`));
  const p = await project({ prd: tasks(2), worker });
  expect((await p.stops("run --keep-going", "blocked", 3)).out).toContain("T-2: About T-2?");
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
])("a question no longer blocks a scheduled run once its task is %s", async (_, first, subjects) => {
  const p = await project({ prd: tasks(2), worker: on("T-1", inOrder([block("Which port?")], diligent)) });
  await p.stops("run", "blocked", 3);
  await p.stops("resume --wake", "blocked", 3);
  p.put("prd.json", JSON.stringify([first, task(2)]));
  await p.finishes("resume --wake");
  expect(p.subjects()).toEqual(subjects);
});
