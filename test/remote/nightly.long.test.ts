import { expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { project, task, tasks } from "../kit/project.ts";
import { halted, NIGHTLY, SUBJECTS } from "../kit/remote.ts";

test("one nightly command continues an unmerged session, and starts anew once it is merged", async () => {
  const f = await fleet();
  const night = async () => {
    const p = await f.runner();
    await p.finishes(NIGHTLY);
    return p.branch();
  };
  const branch = await night();
  expect([await night(), f.seed.requests().length]).toEqual([branch, 3]);
  f.asReviewer("main", ({ commit }) => commit("prd.json", JSON.stringify(tasks(2))));
  expect([await night(), f.subjects(branch)]).toEqual([branch, SUBJECTS.slice(0, 2)]);

  f.asReviewer("main", ({ git, commit }) => {
    git("merge", "--squash", "-X", "ours", `origin/${branch}`);
    commit("prd.json", JSON.stringify([...tasks(2, { status: "done" }), task(3)]));
  });
  expect(f.subjects(await night())).toEqual(["T-3: Task 3"]);
});

test("a task that was merged but not marked done is not done again, run after run", async () => {
  const f = await fleet({ prd: tasks(2) });
  for (const count of [3, 4]) {
    const p = await f.runner();
    p.clock.jump(count * 1000);
    await p.finishes(NIGHTLY);
    f.asReviewer("main", ({ git, commit }) => {
      git("merge", "--squash", "-X", "ours", `origin/${p.branch()}`);
      git("commit", "--message=Squash");
      commit("T-1.txt", `edited ${count}`);
      commit("prd.json", JSON.stringify(tasks(count)));
    });
  }
  const p = await f.runner();
  p.clock.jump(9000);
  expect((await p.finishes(NIGHTLY)).out).toContain("not marked done in the task file: T-1, T-2, T-3");
  expect(f.subjects(p.branch())).toEqual(["T-4: Task 4"]);
});

test("a new file that reuses the ids gets a new session, and one reworded task a warning", async () => {
  const p = await project({ prd: tasks(2) });
  await p.finishes("run --wake");
  p.put("prd.json", JSON.stringify([task(1), task(2, { title: "Other" })]));
  expect((await p.finishes("run --wake")).out).toContain("T-2 has changed since");
  p.put("prd.json", JSON.stringify([task(1, { title: "Other" })]));
  p.clock.jump(1000);
  await p.finishes("run --wake");
  expect(p.subjects()).toEqual(["T-1: Other"]);
});

test("so does one that replaces the file of an unfinished session", async () => {
  const f = await halted();
  f.asReviewer("main", ({ commit }) => commit("prd.json", JSON.stringify(tasks(2, { title: "Other" }))));
  const p = await f.runner();
  await p.finishes(NIGHTLY);
  expect(f.subjects(p.branch())).toEqual(["T-1: Other", "T-2: Other"]);
});

test("a deleted branch counts as merged, whatever became of its files", async () => {
  const f = await fleet();
  const a = await f.runner();
  await a.finishes(NIGHTLY);
  f.asReviewer("main", ({ commit }) => commit("prd.json", JSON.stringify([task(1, { status: "done" }), task(2)])));
  f.remote("branch", "-D", a.branch());
  const p = await f.runner();
  await p.finishes(NIGHTLY);
  expect(f.subjects(p.branch())).toEqual(["T-2: Task 2"]);
});

test("a task without an id is not done again when one of the same title is added", async () => {
  const twin = (description) => ({ title: "Add tests", description });
  const p = await project({ prd: [twin("API")] });
  await p.finishes();
  p.put("prd.json", JSON.stringify([twin("UI"), twin("API")]));
  await p.finishes("resume");
  expect(p.subjects()).toHaveLength(2);
});
