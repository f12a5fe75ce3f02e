import { describe, expect, test } from "vitest";
import { sabotaged } from "../kit/crash.ts";
import { fleet } from "../kit/fleet.ts";
import { project, task, tasks } from "../kit/project.ts";
import { NIGHTLY } from "../kit/remote.ts";
import { accept, bash, diligent, endless, on, submit } from "../kit/replies.js";

/** One night on a fresh runner. */
async function night(f, flags, reason = "all_done", code = 0) {
  const p = await f.runner();
  const { out } = await p.stops(`${NIGHTLY} ${flags}`.trim(), reason, code);
  return { p, out, branch: p.summary().branch };
}
const doing =
  (command) =>
  ({ turn }) =>
    turn === 0 ? bash(command) : submit();
const commitOnMain = (p, name, text) => {
  p.put(name, text);
  p.git("add", "--all");
  p.git("commit", "--message=Team work");
};

describe("budgets for a schedule", () => {
  test("each run has its own dollars", async () => {
    const costly = (script) => (request) => ({ ...script(request), usage: { cost: 1 } });
    const p = await project({ prd: tasks(2), worker: costly(diligent), evaluator: costly(accept) });
    await p.stops("run --wake --max-dollars-per-run 3", "dollar_cap", 4);
    expect([p.requests().length, p.summary().stop.cap]).toEqual([3, "TILTH_MAX_DOLLARS_PER_RUN"]);
    await p.finishes("run --wake");
  });

  test("a task out of attempts waits until it is reworded, which also resets the count of runs without progress", async () => {
    const p = await project({ prd: tasks(2), worker: on("T-1", endless) });
    const flags = "--wake --keep-going --retries 5 --max-attempts-per-task 2 --max-iterations-per-task 2";
    expect((await p.stops(`run ${flags}`, "iter_cap", 3)).out).toContain("waits for a person");
    await p.stops(`run ${flags}`, "iter_cap", 3);
    expect([p.requests("worker", "T-1").length, p.subjects(), p.summary().chain.count]).toEqual([
      4,
      ["T-2: Task 2"],
      0,
    ]);
    await p.stops(`run ${flags} --max-chain-length 1`, "iter_cap", 3);
    p.put("prd.json", JSON.stringify([task(1, { description: "Otherwise." }), task(2)]));
    await p.stops(`run ${flags}`, "iter_cap", 3);
    expect(p.requests("worker", "T-1")).toHaveLength(8);
  });
});

describe("--follow", () => {
  test("brings a fix to the task that waits for it, and without the flag the distance is told", async () => {
    const f = await fleet({
      prd: [task(1), task(2, { checks: ["test -f fix"] })],
      env: { TILTH_MAX_ITERATIONS_PER_TASK: "2" },
    });
    await night(f, "", "iter_cap", 3);
    f.asReviewer("main", ({ commit }) => commit("fix", ""));
    expect((await night(f, "", "iter_cap", 3)).out).toContain("1 commit behind main");
    const { branch } = await night(f, "--follow main");
    expect(f.subjects(branch)).toEqual(["T-1: Task 1", `Merge branch 'main' into ${branch}`, "T-2: Task 2"]);
  });

  test("makes a conflict a reviewed task, which survives a kill, and sends markers back", async () => {
    const p = await project({
      prd: { setup: ["! grep '<<<' app"], checks: ["true"], tasks: tasks(1) },
      files: { app: "old\n" },
      worker: doing("echo ours > app"),
    });
    await p.finishes("run --follow main");
    commitOnMain(p, "app", "theirs\n");
    p.script.worker = ({ turn }) => [bash("touch other"), submit(), bash("echo both > app")][turn] ?? submit();
    await sabotaged(p, "resume", { KILL_BEFORE: '"type":"task_done"' });
    await p.finishes("resume");
    expect([p.subjects(), p.show("app"), p.git("rev-parse", `${p.branch()}^2`)]).toEqual([
      ["T-1: Task 1", "merge-1: Bring in main"],
      "both",
      p.git("rev-parse", "main"),
    ]);
    expect([p.results("merge-1")[1], p.requests("evaluator").length]).toEqual([
      expect.stringContaining("conflict markers"),
      2,
    ]);
  });

  /** The second night's task to merge has resolved the conflict, and then failed. */
  async function failedMerge(flags = "") {
    const f = await fleet({
      files: { app: "old\n" },
      worker: ({ task, turn }) =>
        task === "T-1" ? doing("echo ours > app")({ turn }) : bash(`echo both > app; touch draft-${turn}`),
      env: { TILTH_MAX_ITERATIONS_PER_TASK: "2" },
    });
    const { branch } = await night(f, `--follow main ${flags}`.trim());
    f.asReviewer("main", ({ commit }) => commit("app", "theirs\n"));
    await night(f, "", "iter_cap", 3);
    return { f, branch };
  }

  test("keeps a resolution when main moves again", async () => {
    const { f, branch } = await failedMerge();
    const moved = f.asReviewer("main", ({ commit }) => commit("other", ""));
    f.seed.script.worker = () => submit();
    await night(f, "");
    expect([f.remote("show", `${branch}:app`), f.remote("rev-parse", `${branch}^2`)]).toEqual(["both", moved]);
  });

  test.each([
    ["into the branch", "--keep-going --max-attempts-per-task 1"],
    ["into the branch", "--max-attempts-per-task 1"],
    ["by a squash", "--max-attempts-per-task 1"],
  ])("drops the task once people have merged %s (%s)", async (how, flags) => {
    const { f, branch } = await failedMerge(flags);
    const squashes = how === "by a squash";
    f.asReviewer(squashes ? "main" : branch, ({ git, commit }) => {
      git("merge", "-Xours", ...(squashes ? ["--squash", `origin/${branch}`] : ["origin/main"]));
      commit("app", "by hand\n");
    });
    if (squashes) f.remote("branch", "-D", branch);
    const calls = f.seed.requests().length;
    expect((await night(f, "")).out).toContain("merge-1 is no longer needed");
    expect([f.seed.requests().length, f.remote("branch", "--list", branch) === ""]).toEqual([calls, squashes]);
  });

  test.each(["full", "off"])("makes a newly failing check a task, with the proof %s", async (proof) => {
    const p = await project({
      prd: { checks: ["! test -f T-1.txt || ! test -f strict || test -f mended"], tasks: tasks(2) },
    });
    await p.stops(`run --follow main --max-iterations 2 --proof ${proof}`, "session_iter_cap", 4);
    commitOnMain(p, "strict", "");
    p.script.worker = on("merge-1", doing("touch mended"));
    await p.finishes("resume --max-iterations 0");
    expect(p.subjects()).toEqual(["T-1: Task 1", "merge-1: Bring in main", "T-2: Task 2"]);
  });

  test("has nothing to do once the branch was squashed, whatever main did to its files since", async () => {
    const p = await project();
    await p.finishes("run --follow main");
    p.git("merge", "--squash", p.branch());
    p.git("commit", "--message=Squash");
    commitOnMain(p, "T-1.txt", "edited later\n");
    expect((await p.finishes("resume")).out).toContain("there is no new task");
    expect(p.requests()).toHaveLength(3);
  });

  test("refuses a branch that does not exist, before any model call", async () => {
    const p = await project();
    const { code, out } = await p.tilth("run --follow mian");
    expect([code, out, p.requests()]).toEqual([2, expect.stringContaining("there is no such branch"), []]);
  });

  test("settles a clash in the task file without a model, and leaves a branch that merges alone", async () => {
    const p = await project();
    await p.finishes("run --follow main");
    commitOnMain(p, "other", "");
    expect((await p.finishes("resume")).out).toContain("there is no new task");
    commitOnMain(p, "prd.json", JSON.stringify([task(1), task(2, { status: "cancelled" })]));
    await p.finishes("resume");
    expect([JSON.parse(p.show("prd.json")).map(({ status }) => status), p.requests().length]).toEqual([
      ["done", "cancelled"],
      3,
    ]);
  });
});

describe("a merge by people", () => {
  test.each([
    ["a squash", ["--squash"], true],
    ["a squash that leaves the branch", ["--squash"], false],
    ["a merge", ["--no-ff", "--no-commit"], true],
  ])("after %s of an unfinished session, the rest goes on from main with its spend", async (_, how, deletes) => {
    const f = await fleet({
      prd: tasks(2),
      worker: ({ task, turn }) => (turn ? submit() : bash(`echo ${task} >> app`)),
    });
    const first = await night(f, "--max-iterations 2", "session_iter_cap", 4);
    f.asReviewer("main", ({ git, commit }) => {
      git("merge", ...how, `origin/${first.branch}`);
      commit("beside", "");
      commit("app", "edited later\n");
    });
    if (deletes) f.remote("branch", "-D", first.branch);
    const { p, branch } = await night(f, "--max-iterations 0");
    expect([branch, f.subjects(branch), f.remote("show", `${branch}:app`)]).toEqual([
      first.branch,
      ["T-2: Task 2"],
      "edited later\nT-2",
    ]);
    expect(p.summary().usage.tokens).toBe(f.seed.served());
  });

  test("counts with a reviewer's changes on the branch", async () => {
    const f = await fleet();
    const { branch } = await night(f, "");
    f.asReviewer(branch, ({ commit }) => commit("T-1.txt", "better\n"));
    f.asReviewer("main", ({ git, commit }) => {
      git("merge", "--squash", `origin/${branch}`);
      commit("prd.json", JSON.stringify([task(1, { status: "done" }), task(2)]));
    });
    const p = await f.runner();
    p.clock.jump(5000);
    await p.finishes(NIGHTLY);
    expect(f.subjects(p.branch())).toEqual(["T-2: Task 2"]);
  });

  test("of only its first commit keeps the others", async () => {
    const p = await project({ prd: tasks(3) });
    await p.stops("run --max-iterations 4", "session_iter_cap", 4);
    p.git("cherry-pick", "-x", `${p.branch()}^`);
    await p.finishes("resume --max-iterations 0");
    expect([p.subjects(), p.summary().tasks[1].commit]).toEqual([
      ["T-2: Task 2", "T-3: Task 3"],
      p.git("rev-parse", `${p.branch()}^`),
    ]);
  });

  test("of the finished tasks keeps the work of the one in a placeholder", async () => {
    const p = await project({ prd: tasks(2), worker: on("T-2", endless) });
    await p.stops("run --max-iterations-per-task 2", "iter_cap", 3);
    p.git("merge", "--squash", `${p.branch()}^`);
    commitOnMain(p, "beside", "");
    p.script.worker = diligent;
    await p.finishes("resume");
    expect([p.subjects(), p.git("diff", "--name-only", "main", p.branch())]).toEqual([
      ["T-2: Task 2"],
      "T-2-draft-0.txt\nT-2-draft-1.txt\nT-2.txt\nprd.json",
    ]);
  });

  test("is told from a deletion, also with nothing to do", async () => {
    const f = await fleet();
    const { p, branch } = await night(f, "");
    f.remote("branch", "-D", branch);
    expect((await night(f, "")).out).toContain("deleted on origin unmerged");
    await (await f.runner()).tilth(`push ${p.sessions()[0]} --remote origin`);
    f.asReviewer("main", ({ git, commit }) => {
      git("merge", "--squash", `origin/${branch}`);
      commit("beside", "");
    });
    f.remote("branch", "-D", branch);
    expect((await night(f, "")).out).not.toContain("deleted");
  });

  test("is not shown just by a task that is marked done", async () => {
    const f = await fleet({ prd: tasks(1) });
    const { branch } = await night(f, "");
    f.asReviewer("main", ({ commit }) => commit("prd.json", JSON.stringify([task(1, { status: "done" }), task(2)])));
    await night(f, "");
    expect(f.subjects(branch)).toEqual(["T-1: Task 1", "T-2: Task 2"]);
  });
});

test("--branch names the branch, on every runner, and takes over none", async () => {
  const f = await fleet({ prd: tasks(2) });
  f.remote("branch", "taken", "main");
  for (const name of ["taken", "main"])
    expect(await (await f.runner()).tilth(`${NIGHTLY} --branch ${name}`)).toMatchObject({
      code: 2,
      out: expect.stringContaining("takes over no branch"),
    });
  await night(f, "--branch feature/a --max-iterations 2", "session_iter_cap", 4);
  const stranger = await f.runner();
  stranger.git("branch", "feature/a");
  expect((await stranger.tilth(NIGHTLY)).code).toBe(2);
  await night(f, "--max-iterations 0");
  expect(f.subjects("feature/a")).toEqual(["T-1: Task 1", "T-2: Task 2"]);
});

test("a merged session goes on with a new task for as long as its named branch is there", async () => {
  const p = await project();
  await p.finishes("run --wake --branch nightly");
  p.git("merge", "nightly");
  commitOnMain(p, "prd.json", JSON.stringify([task(1, { status: "done" }), task(2)]));
  await p.finishes("run --wake --branch nightly");
  expect([p.sessions().length, p.git("log", "--format=%s", "main..nightly")]).toEqual([1, "T-2: Task 2"]);
});

test("a note on a finished session becomes a reviewed commit, once", async () => {
  const p = await project();
  await p.finishes();
  await p.finishes(["resume", "--note", "Rename it."]);
  await p.finishes("resume");
  expect([p.subjects(), p.requests("evaluator").length]).toEqual([["T-1: Task 1", "note-1: Rename it."], 2]);
});
