import { describe, expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { task, tasks, until } from "../kit/project.ts";
import { gate, halted, RESUME, RUN, SUBJECTS } from "../kit/remote.ts";
import { bash, endless, on, submit } from "../kit/replies.js";

describe("a reviewer's commit", () => {
  test("on a placeholder is kept beneath the task's commit", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ commit }) => commit("fix", "by the reviewer"));
    await (await f.runner()).finishes(RESUME);
    expect(f.subjects(f.branch)).toEqual(SUBJECTS.toSpliced(1, 0, "Review of fix"));
    expect(f.remote("show", "--name-only", `${f.branch}^`)).toContain("T-2-draft-0.txt");
  });

  test("that builds on a placeholder stays their own too", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ commit }) => commit("T-2-draft-0.txt", "improved"));
    await (await f.runner()).finishes(RESUME);
    expect([f.subjects(f.branch), f.remote("show", `${f.branch}:T-2-draft-0.txt`)]).toEqual([
      SUBJECTS.toSpliced(1, 0, "Review of T-2-draft-0.txt"),
      "improved",
    ]);
  });

  test("on a placeholder stays on the branch when the task is set aside", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ commit }) => {
      commit("T-2-draft-0.txt", "improved");
      commit("fix", "unrelated");
    });
    f.seed.script.worker = on("T-2", endless);
    await (await f.runner()).stops(`${RESUME} --keep-going`, "iter_cap", 3);
    expect(f.subjects(f.branch)).toEqual(["T-1: Task 1", "Review of T-2-draft-0.txt", "Review of fix", "T-3: Task 3"]);
  });

  test("that amends a placeholder outlives the task", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ git }) => {
      git("rm", "README.md");
      git("commit", "--amend", "--no-edit");
    });
    f.asReviewer("main", ({ commit }) =>
      commit("prd.json", JSON.stringify(tasks(3).with(1, task(2, { status: "cancelled" })))),
    );
    await (await f.runner()).finishes(RESUME);
    expect(f.remote("log", "-1", "--format=%an", "--name-status", `${f.branch}^`)).toBe("Tester\n\nD\tREADME.md");
    expect(f.remote("ls-tree", "--name-only", f.branch)).not.toContain("draft");
  });

  test("that conflicts with unfinished work leaves the conflict to the worker", async () => {
    const f = await fleet({ prd: tasks(2) });
    const first = await f.runner();
    f.seed.script.worker = on("T-2", (request) => {
      if (request.nth === 0) f.asReviewer(first.branch(), ({ commit }) => commit("T-2-draft-0.txt", "theirs\n"));
      return endless(request);
    });
    await first.stops(`${RUN} --max-iterations-per-task 2`, "iter_cap", 3);
    f.seed.script.worker = ({ turn }) => (turn ? submit() : bash("echo both > T-2-draft-0.txt"));
    const next = await f.runner();
    await next.finishes(RESUME);
    expect(next.requests("worker").at(-1).raw).toMatch(/conflict/);
    expect(f.subjects(first.branch())).toEqual(["T-1: Task 1", "Review of T-2-draft-0.txt", "T-2: Task 2"]);
  });

  test("that finishes a task by hand is kept whole", async () => {
    const f = await halted();
    const theirs = f.asReviewer(f.branch, ({ commit }) => commit("by-hand", "done"));
    f.asReviewer("main", ({ commit }) =>
      commit("prd.json", JSON.stringify(tasks(3).with(1, task(2, { status: "done" })))),
    );
    await (await f.runner()).finishes(RESUME);
    expect(f.remote("rev-parse", `${f.branch}^`)).toBe(theirs);
  });

  test.each([
    ["a merge of main", ["merge", "--message=Update", "origin/main"], SUBJECTS.toSpliced(1, 0, "Update")],
    ["a rebase on main", ["rebase", "origin/main"], SUBJECTS],
  ])("or %s is built on", async (_, update, subjects) => {
    const f = await halted();
    const main = f.asReviewer("main", ({ commit }) => commit("news", "on main"));
    f.asReviewer(f.branch, ({ git }) => git(...update));
    const p = await f.runner();
    await p.finishes(RESUME);
    expect([f.subjects(f.branch), p.show("T-2-draft-0.txt")]).toEqual([subjects, "T-2-draft-0.txt"]);
    expect(f.remote("rev-list", f.branch).split("\n")).toEqual(
      expect.arrayContaining([main, ...p.summary().tasks.map(({ commit }) => commit)]),
    );
    expect(p.requests("evaluator", "T-2").at(-1).raw).not.toContain("on main");
  });

  test("that resolves a conflict with a placeholder stays a merge", async () => {
    const f = await halted();
    const main = f.asReviewer("main", ({ commit }) => commit("T-2-draft-0.txt", "on main"));
    f.asReviewer(f.branch, ({ git, commit }) => {
      git("merge", "--no-commit", "-s", "ours", "origin/main");
      commit("T-2-draft-0.txt", "resolved");
    });
    await (await f.runner()).finishes(RESUME);
    expect([f.remote("merge-base", main, f.branch), f.remote("show", `${f.branch}:T-2-draft-0.txt`)]).toEqual([
      main,
      "resolved",
    ]);
  });

  test("that amends a placeholder in the middle of a run is never overwritten", async () => {
    const f = await halted();
    const held = gate("T-2");
    f.seed.script.worker = held.worker;
    const { done } = (await f.runner()).start(RESUME);
    await until(() => held.reached);
    const theirs = f.asReviewer(f.branch, ({ git }) => {
      git("rm", "README.md");
      git("commit", "--amend", "--no-edit");
    });
    held.open();
    expect([(await done).code, f.remote("rev-parse", f.branch)]).toEqual([2, theirs]);
  });

  test("that builds on a placeholder in the middle of a run is never dropped", async () => {
    const f = await halted();
    const held = gate("T-2");
    f.seed.script.worker = held.worker;
    const { done } = (await f.runner()).start(RESUME);
    await until(() => held.reached);
    f.asReviewer(f.branch, ({ commit }) => commit("T-2-draft-0.txt", "improved"));
    held.open();
    const { out } = await done;
    expect(f.remote("show", `${f.branch}:T-2-draft-0.txt`), out).toBe("improved");
  });

  test.each([[["reset", "--hard", "HEAD^"]], [["commit", "--amend", "--message=Reworded"]]])(
    "is not undone by a plain push (%s)",
    async (rewrite) => {
      const f = await fleet({ prd: tasks(2) });
      const p = await f.runner();
      await p.finishes();
      await p.tilth("push");
      const theirs = f.asReviewer(p.branch(), ({ git }) => git(...rewrite));
      expect([(await p.tilth("push")).code, f.remote("rev-parse", p.branch())]).toEqual([0, theirs]);
    },
  );

  test("that a reviewer dropped does not come back", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ git }) => git("reset", "--hard", "HEAD~2"));
    const p = await f.runner();
    await p.finishes(RESUME);
    expect([f.subjects(f.branch), p.files()]).toEqual([
      SUBJECTS.slice(1),
      ["README.md", "T-2.txt", "T-3.txt", "prd.json"],
    ]);
  });

  test.each([
    ["other.txt", 0],
    ["T-2.txt", 2],
  ])("to %s in the middle of a run is never overwritten", async (file, code) => {
    const held = gate("T-2");
    const f = await fleet({ prd: tasks(3), worker: held.worker });
    const p = await f.runner();
    const { done } = p.start(RUN);
    await until(() => held.reached);
    const theirs = f.asReviewer(p.branch(), ({ commit }) => commit(file, "by the reviewer"));
    held.open();
    expect((await done).code).toBe(code);
    if (code !== 0) {
      p.git("-C", p.path("workspace"), "merge", "-X", "theirs", "--message=Resolve", theirs);
      await p.finishes("resume");
    }
    expect(f.remote("rev-list", p.branch()).split("\n")).toEqual(
      expect.arrayContaining([theirs, ...p.summary().tasks.map(({ commit }) => commit)]),
    );
  });
});
