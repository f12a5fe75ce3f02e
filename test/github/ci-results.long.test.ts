import { expect, test } from "vitest";
import { onGitHub, withIssues } from "../kit/github.ts";
import { tasks } from "../kit/project.ts";
import { block, diligent, inOrder, on, write } from "../kit/replies.js";

async function withCi(options) {
  const team = await onGitHub("--fix-ci", options);
  const { f, github, night } = team;
  const branch = (await night()).p.branch();
  const head = () => Object.assign(github.pulls[0].head, { sha: f.remote("rev-parse", branch) }).sha;
  const ran = (conclusion, more) =>
    github.checks.push({
      id: github.checks.length,
      sha: head(),
      name: "unit",
      conclusion,
      app: { slug: "github-actions" },
      ...more,
    });
  return { ...team, branch, head, ran };
}

test("a job that never started is no task, and the person is told why", async () => {
  const { f, github, night, branch, ran } = await withCi();
  ran("failure", {
    steps: [],
    annotations: [{ annotation_level: "failure", message: "Your spending limit is reached" }],
  });
  const { out } = await night();
  expect(f.subjects(branch)).toEqual(["T-1: Task 1"]);
  for (const text of [out, github.pulls[0].body]) expect(text).toMatch(/never started.*spending limit/);
});

test("a failing job is seen behind a newer commit, with its annotations, through a 502", async () => {
  const { f, github, night, branch, head, ran, heard } = await withCi();
  const checked = head();
  f.asReviewer("main", ({ commit }) => commit("prd.json", JSON.stringify(tasks(2), null, 2)));
  await night();
  ran("failure", {
    sha: checked,
    steps: [{ conclusion: "failure" }],
    annotations: [{ path: "a.js", start_line: 3, message: "Typo" }],
  });
  ran(null);
  let outages = 1;
  github.intercept = ({ url }, response) =>
    url.includes("check-runs") && outages-- > 0 && response.writeHead(502).end();
  await night();
  expect([f.subjects(branch).at(-1), heard()]).toEqual([
    "ci-1: Make CI pass: unit",
    expect.stringContaining("a.js:3: Typo"),
  ]);
});

test.each(["the commit that was red", "the unfinished work"])(
  "a CI task's question goes once CI is green on %s",
  async (where) => {
    const { github, night, head, ran } = await withCi({
      worker: on("ci-1", inOrder([write("try.txt"), block("Is it flaky?")])),
    });
    const red = head();
    ran("failure");
    expect((await night()).code).toBe(3);
    ran("success", where.includes("red") && { sha: red });
    expect([(await night()).code, github.pulls[0].body.includes("flaky")]).toEqual([0, false]);
  },
);

test("doctor tries what --fix-ci and --reviews need, and reads checks with their own token", async () => {
  const { f, github } = await onGitHub("");
  github.intercept = ({ url, headers }, response) =>
    url.includes("check-runs") && !headers.authorization.includes("own") && response.writeHead(403).end();
  const p = await f.runner();
  const doctor = async (env) => (await p.tilth("doctor --fix-ci --reviews", env)).out;
  expect(await doctor()).toMatch(/✗ CI's results.*TILTH_CHECKS_TOKEN.*✓ reviews/s);
  expect(await doctor({ TILTH_CHECKS_TOKEN: "the-workflows-own" })).toContain("✓ CI's results");
});

test("a parent waits for its sub-issues, and a worker is told of a picture", async () => {
  const { open, night, reviewed, f } = await withIssues();
  open(1, "The whole", { children: [{ number: 2, state: "open" }] });
  open(2, "![image](https://github.test/user-attachments/assets/1)");
  await night();
  expect(reviewed()).toEqual(["GH-2", "GH-1"]);
  expect(["GH-1", "GH-2"].map((id) => f.seed.requests("worker", id)[0].raw.includes("you cannot see"))).toEqual([
    false,
    true,
  ]);
});

test("an issue whose task was dropped is skipped in the next session, and unblocks nothing", async () => {
  const { open, night, reviewed, f } = await withIssues({ worker: diligent });
  open(1, "First");
  const { p } = await night();
  await p.tilth("drop GH-1 --yes");
  f.asReviewer("main", ({ git }) => git("merge", `origin/${p.branch()}`));
  open(2, "Blocked by #1");
  open(3, "Third");
  const { out } = await night();
  expect(reviewed()).toEqual(["GH-1", "GH-3"]);
  expect(out).toMatch(/#1 is still open, and is skipped.*reopen it.*#2 is blocked by #1/s);
});
