import { appendFileSync, readFileSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { gitIn, project, put, task, tasks } from "../kit/project.ts";
import { diligent, endless, on } from "../kit/replies.js";

async function stoppedAtSecondTask() {
  const f = await fleet({ prd: tasks(2), worker: on("T-2", endless) });
  const monday = await f.runner();
  await monday.stops("run --remote origin --max-iterations-per-task 3", "iter_cap", 3);
  f.seed.script.worker = diligent;
  const resume = async (p = f.runner()) => (await p).tilth("resume --remote origin", { TILTH_HOME: monday.home });
  return { f, monday, resume };
}

test("a session goes on in a new clone when the old one has gone", async () => {
  const { f, monday, resume } = await stoppedAtSecondTask();
  rmSync(monday.repo, { recursive: true });
  expect(await resume()).toMatchObject({ code: 0 });
  expect(f.subjects(monday.branch())).toEqual(["T-1: Task 1", "T-2: Task 2"]);
});

test("a session goes on in a new clone at the old one's path", async () => {
  const { f, monday, resume } = await stoppedAtSecondTask();
  rmSync(monday.repo, { recursive: true });
  gitIn(monday.root, "clone", "--quiet", "--depth=1", `file://${f.origin}`, monday.repo);
  expect(await resume(monday)).toMatchObject({ code: 0 });
  expect(monday.files()).toEqual(expect.arrayContaining(["T-2-draft-0.txt", "T-2.txt"]));
});

test("an edit that was only in the old clone's worktree is kept", async () => {
  const { monday, resume } = await stoppedAtSecondTask();
  put(monday.path("workspace", "mine.txt"), "by hand");
  const { code, out } = await resume();
  expect([code, readFileSync(`${/is kept in (\S+)/.exec(out)[1]}/mine.txt`, "utf8")]).toEqual([0, "by hand"]);
});

test("a scheduled run in another worktree of the repository reads the task file there", async () => {
  const p = await project({ prd: tasks(2), worker: on("T-1", endless) });
  await p.stops("run --max-iterations-per-task 3", "iter_cap", 3);
  p.git("worktree", "add", `${p.root}/other`);
  put(`${p.root}/other/prd.json`, JSON.stringify([task(1), task(2, { status: "cancelled" })]));
  p.script.worker = diligent;
  expect((await p.tilth("run --wake", {}, { cwd: `${p.root}/other` })).code).toBe(0);
  expect(p.subjects()).toEqual(["T-1: Task 1"]);
});

test("a session that a newer version wrote is shown and not changed, and never called damaged", async () => {
  const p = await project();
  await p.finishes();
  const { version } = p.events()[0];
  expect([(await p.tilth("--version")).stdout.trim(), p.events("run_started")[0].version]).toEqual([version, version]);
  const append = (event) =>
    appendFileSync(p.path("events.jsonl"), `${JSON.stringify({ seq: 999, at: p.events()[0].at, ...event })}\n`);
  const upgrade = { code: 2, out: expect.stringMatching(/^(?!.*damaged).*Tilth 12\.0\.0.*hint: upgrade/s) };
  append({ type: "notice", level: "info", text: "From the future", version: "12.0.0" });
  expect([(await p.tilth("status")).code, await p.tilth("resume")]).toMatchObject([0, upgrade]);
  for (const line of ["cleanse --yes", "reset --yes"]) expect(await p.tilth(line)).toMatchObject(upgrade);
  append({ type: "not_invented_yet" });
  expect(await p.tilth("status")).toMatchObject(upgrade);
});
