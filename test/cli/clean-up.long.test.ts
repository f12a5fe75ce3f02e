import { existsSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { finished, traces } from "../kit/finished.ts";
import { project, put, tasks, until } from "../kit/project.ts";
import { diligent, hang } from "../kit/replies.js";

test("cleanse does not take a detached HEAD for a merge", async () => {
  const p = await finished();
  p.git("checkout", "--detach", p.branch());
  expect((await p.tilth("cleanse --yes")).code).toBe(2);
});

test("cleanse spares uncommitted edits", async () => {
  const p = await finished();
  p.git("merge", p.branch());
  put(p.path("workspace/notes.txt"), "mine");
  expect(await p.tilth("cleanse --yes")).toMatchObject({
    code: 2,
    out: expect.stringContaining("uncommitted changes"),
  });
});

test.each(["workspace", "events.jsonl"])("reset finishes a clean-up that already lost %s", async (name) => {
  const p = await finished();
  const folder = p.path();
  rmSync(p.path(name), { recursive: true });
  expect([(await p.tilth(["reset", p.sessions()[0], "--yes"])).code, existsSync(folder), ...traces(p)]).toEqual([
    0,
    false,
    "",
    0,
  ]);
});

test("a session whose repository has gone says so on resume, and can be reset", async () => {
  const p = await finished();
  const outside = (line) => p.tilth(`${line} ${p.sessions()[0]}`, {}, { cwd: p.root });
  rmSync(p.repo, { recursive: true });
  expect(await outside("resume")).toMatchObject({ code: 2, out: expect.stringContaining(`no longer at ${p.repo}`) });
  expect([(await outside("reset --yes")).code, p.sessions()]).toEqual([0, []]);
});

test("logs -f follows a session until it stops", async () => {
  const p = await project({
    prd: tasks(2),
    worker: (request) => (request.task === "T-2" ? hang() : diligent(request)),
  });
  const run = p.start("run");
  await until(() => p.requests().length > 0);
  const logs = p.start("logs -f");
  await until(() => logs.seen.out.includes("T-2: Task 2"));
  await p.tilth("stop");
  await run.done;
  expect((await logs.done).out).toContain("stopped (cancelled)");
});
