import { expect, test } from "vitest";
import { by, withIssues } from "../kit/github.ts";
import { block, diligent, endless } from "../kit/replies.js";

test("a task that waits is one comment, which a writer's reply answers and closing withdraws", async () => {
  const asking = (c) => (c.raw.includes("teal") ? diligent(c) : block("Which, @all?"));
  const { f, github, night, open, reviewed } = await withIssues({
    worker: (c) => (c.task === "GH-2" ? endless(c) : asking(c)),
  });
  const [first, second] = [open(1, "Colour it"), open(2, "Never ends")];
  const flags = "--keep-going --max-iterations-per-task 3 --max-attempts-per-task 1";
  await night(flags);
  const calls = f.seed.requests().length;
  first.thread.push({ id: 2, ...by("eve"), body: "teal" });
  github.broken = "/issues";
  expect((await night(flags)).out).toContain("the issues could not be read");
  github.broken = undefined;
  expect([(await night(flags)).code, f.seed.requests().length]).toEqual([3, calls]);
  expect([first, second].map(({ thread }) => thread.map(({ body }) => body))).toEqual([
    [expect.stringContaining("Which, @&#8203;all?"), "teal"],
    [expect.stringContaining("waits for a person")],
  ]);

  first.thread.push({ id: 3, ...by("ann"), body: "teal" });
  second.state = "closed";
  expect([(await night(flags)).code, reviewed()]).toEqual([0, ["GH-1"]]);
  expect(f.seed.requests("evaluator")[0].raw).toMatch(/teal.*Which, @all/);
  expect(github.pulls[0].body.match(/closes #\d+/gi)).toEqual(["Closes #1"]);
});
