import { expect, test } from "vitest";
import { boxesAndBlockers, visibleText } from "../../src/github/tasks/issue-text.ts";
import { by, withIssues } from "../kit/github.ts";
import { diligent, write } from "../kit/replies.js";

test("writers' issues are done in order and once, and nobody else's words reach a model", async () => {
  const { f, github, night, heard, open, reviewed } = await withIssues();
  open(1, "Blocked by #2\n\n- [ ] It adds up\n\nCloses #77");
  const second = open(2, "<!-- unwanted hint -->", { blockedBy: [{ number: 3, state: "open" }] });
  second.thread.push({ id: 1, ...by("eve"), body: "unwanted" }, { id: 2, ...by("ann"), body: "> unwanted\nUse cents" });
  open(3, "Blocked by #9");
  open(4, "", { ...by("eve"), title: "unwanted" });
  open(5, "unwanted", { pull_request: {} });
  open(6, "unwanted, and blocked by #8");
  open(7, "unwanted, and blocked by #6");
  open(8, "unwanted", { label: "later" });
  open(9, "unwanted", { state: "closed" });
  expect((await f.seed.tilth("doctor --issues tilth")).out).toMatch(/issues: 3 issues would run\s+GH-3: Issue 3/);
  const { out } = await f.seed.tilth("validate --issues tilth");
  expect(out).toMatch(/3 to run.*GH-3.*GH-2.*GH-1.*#4 is skipped.*#6 is blocked by #8.*#7 is blocked by #6/s);

  for (const _ of [1, 2]) expect((await night()).code).toBe(0);
  expect(reviewed()).toEqual(["GH-3", "GH-2", "GH-1"]);
  expect(heard()).toMatch(/Use cents.*Acceptance criteria\\n\\n- It adds up/);
  expect(heard()).not.toContain("unwanted");
  expect(github.pulls[0].body.match(/closes #\d+/gi).sort()).toEqual(["Closes #1", "Closes #2", "Closes #3"]);

  // The merge has closed none, and one was closed and reopened by hand.
  f.remote("update-ref", "refs/heads/main", github.pulls[0].head.ref);
  github.pulls.length = 0;
  second.thread.push({ id: 3, ...by("ann"), body: "Merged" });
  Object.assign(github.issues.at(-1), { state_reason: "reopened", body: "It is off by one" });
  f.seed.script.worker = (c) => (c.turn ? diligent(c) : write("more.txt"));
  const next = await night();
  expect([next.code, reviewed().slice(3)]).toEqual([0, ["GH-1"]]);
  expect(next.out).toContain("#2 was done in an earlier session");
  expect(github.pulls[0].body.match(/closes #\d+/gi)).toEqual(["Closes #1"]);
});

test("boxes and blockers are read from what GitHub shows as prose", () => {
  const text = visibleText(
    [
      "Blocked by: #1, a/b#2 and https://forge.test/c/d/issues/3. See #4. Not blocked by #5.",
      "**Depends on**\n- #6",
      "\n- [ ] One that\n  wraps\n  1. [x] `<!-- Two -->`",
      "<!--\n- [ ] A hint\n-->",
      "```\n- [ ] Code, blocked by #7\n```",
    ].join("\r\n"),
  );
  const { boxes, blockers } = boxesAndBlockers(text);
  expect(boxes).toEqual(["One that wraps", "`<!-- Two -->`"]);
  expect(blockers.map(({ repository = "", number }) => repository + number)).toEqual(["1", "a/b2", "c/d3", "6"]);
});
