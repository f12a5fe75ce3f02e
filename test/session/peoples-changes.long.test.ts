import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sabotaged } from "../kit/crash.ts";
import { fleet } from "../kit/fleet.ts";
import { gitIn, project, put, task, tasks } from "../kit/project.ts";
import { bash, diligent, endless, inOrder, on } from "../kit/replies.js";

const STOP = "--max-iterations-per-task 2";
const authors = (p) => p.git("log", "--reverse", "--format=%s by %an", `main..${p.branch()}`).split("\n");

test("an uncommitted edit to a protected file gets its own commit, and other edits join the task", async () => {
  const p = await project({
    prd: { protect: ["accept"], tasks: tasks(1) },
    files: { "accept/rule": "41" },
    worker: endless,
  });
  await p.stops(`run ${STOP}`, "iter_cap", 3);
  put(p.path("workspace/accept/rule"), "42");
  put(p.path("workspace/hint"), "mine");
  p.script.worker = diligent;
  await p.finishes("resume");
  expect([p.subjects(), p.events("case_returned")]).toEqual([["Edits made by hand between runs", "T-1: Task 1"], []]);
  expect([p.show("accept/rule"), p.git("show", "--name-only", p.branch())]).toEqual([
    "42",
    expect.stringContaining("hint"),
  ]);
});

test.each([
  ["the session's branch", "", "workspace"],
  ["a side branch", " --keep-going", "tasks/1"],
])("a commit on %s outlives the cancelled task beneath it", async (_, flags, folder) => {
  const p = await project({ prd: tasks(2), worker: on("T-2", endless) });
  await p.stops(`run ${STOP}${flags}`, "iter_cap", 3);
  put(join(p.path(folder), "T-2-draft-0.txt"), "improved");
  gitIn(p.path(folder), "commit", "--all", "--message=Mine");
  p.put("prd.json", JSON.stringify([task(1), task(2, { status: "cancelled" })]));
  await p.finishes("resume");
  expect([authors(p).slice(1), p.show("T-2-draft-0.txt")]).toEqual([["Mine by Tester"], "improved"]);
  expect(p.files()).not.toContain("T-2-draft-1.txt");
});

test("after a crash, a later commit is the person's and an earlier one the worker's", async () => {
  const p = await project({ worker: inOrder([bash("touch w; git add w; git commit -m Workers")]) });
  await sabotaged(p, "run", { KILL_BEFORE: '"case_submitted"' });
  put(p.path("workspace/README.md"), "Mine.\n");
  const env = { ...process.env, GIT_COMMITTER_DATE: new Date(Date.now() + 60_000).toISOString() };
  const identity = ["-c", "user.name=Tester", "-c", "user.email=tester@example.com"];
  execFileSync("git", [...identity, "commit", "--all", "--message=Mine"], { cwd: p.path("workspace"), env });
  await p.finishes("resume");
  expect([p.subjects(), p.git("show", "--format=", "--name-only", p.branch())]).toEqual([
    ["Mine", "T-1: Task 1"],
    "prd.json\nw",
  ]);
});

test("a known secret stays off the remote, in a placeholder and in a person's commit", async () => {
  const secret = "made-up-secret-51c0ffee77";
  const f = await fleet({
    env: { SHOP_TOKEN: secret },
    worker: inOrder([bash(`echo keep ${secret} > note; printf '\\0%s' ${secret} > blob`)], endless),
  });
  const p = await f.runner();
  const { out } = await p.stops(`run --remote origin ${STOP}`, "iter_cap", 3);
  expect([out, f.remote("show", `${p.branch()}:note`)]).toEqual([
    expect.stringContaining("blob, note"),
    "keep [secret]",
  ]);

  put(p.path("workspace/README.md"), secret);
  gitIn(p.path("workspace"), "commit", "--all", "--message=Careless");
  expect((await p.stops("resume --remote origin", "not_pushed", 7)).out).toContain("contains a known secret");
  expect(f.remote("log", "--all", "--patch", "--text")).not.toContain(secret);
});
