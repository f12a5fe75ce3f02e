import { existsSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { project, put, task, tasks, until } from "../kit/project.ts";
import { bash, diligent, hang, inOrder } from "../kit/replies.js";

async function finished() {
  const p = await project();
  await p.finishes();
  return p;
}
const traces = (p) => [p.git("branch", "--list", "session/*"), p.git("worktree", "list").split("\n").length - 1];

test.each(
  Object.entries({
    merged: (p) => p.git("merge", p.branch()),
    squashed: (p) => p.git("merge", "--squash", p.branch()) + p.git("commit", "--message=Squashed"),
    pushed: (p) =>
      p.git("init", "--bare", "../origin.git") +
      p.git("remote", "add", "origin", "../origin.git") +
      p.git("push", "origin", p.branch()),
  }),
)("cleanse waits until the work is %s, and keeps the record", async (_, keep) => {
  const p = await finished();
  expect(await p.tilth("cleanse --yes")).toMatchObject({
    code: 2,
    out: expect.stringContaining("neither merged nor pushed"),
  });
  keep(p);
  expect([
    (await p.tilth("cleanse")).code,
    (await p.tilth("cleanse --yes")).code,
    (await p.tilth("cleanse")).code,
  ]).toEqual([2, 0, 0]);
  expect([...traces(p), (await p.tilth("status")).out.includes("all_done")]).toEqual(["", 0, true]);
});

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

test("reset asks on a terminal", async () => {
  const p = await finished();
  const answer = (typed) => p.tilth("reset", {}, { terminal: true, typed });
  expect(await answer("\n")).toMatchObject({ code: 2, out: expect.stringContaining(`the branch ${p.branch()}`) });
  expect([(await answer("y\n")).code, p.sessions(), ...traces(p)]).toEqual([0, [], "", 0]);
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

test("logs shows one task with its output, and no text can send an escape sequence", async () => {
  const nasty = "\x1b]0;title\x07\x1b[2J\x9b1m\r";
  const p = await project({
    prd: [task(1, { title: `One${nasty}` }), task(2)],
    worker: inOrder([{ ...bash(`touch $$; printf 'out-%s${nasty}' $((3+4))`), text: nasty + 1 }]),
  });
  const shown = [
    await p.finishes(),
    await p.tilth("logs --task T-1"),
    await p.tilth("status"),
    await p.tilth("status --json"),
  ].map(({ out }) => out);
  expect([...shown.join("")].filter((char) => nasty.includes(char) && /\p{Cc}/u.test(char))).toEqual([]);
  expect(shown[1]).toMatch(/\d\d:\d\d:\d\d +bash touch[\s\S]*│ out-7/);
  expect(shown[1]).not.toContain("T-2");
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
