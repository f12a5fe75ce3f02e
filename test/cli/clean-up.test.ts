import { expect, test } from "vitest";
import { finished, traces } from "../kit/finished.ts";
import { project, task } from "../kit/project.ts";
import { bash, inOrder } from "../kit/replies.js";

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

test("reset asks on a terminal", async () => {
  const p = await finished();
  const answer = (typed) => p.tilth("reset", {}, { terminal: true, typed });
  expect(await answer("\n")).toMatchObject({ code: 2, out: expect.stringContaining(`the branch ${p.branch()}`) });
  expect([(await answer("y\n")).code, p.sessions(), ...traces(p)]).toEqual([0, [], "", 0]);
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
