import { renameSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { fleet } from "../kit/fleet.ts";
import { serve } from "../kit/model.ts";
import { KEY, project, put, task, tasks, until } from "../kit/project.ts";
import {
  accept,
  bash,
  block,
  diligent,
  endless,
  hang,
  inOrder,
  on,
  refuse,
  reject,
  submit,
  write,
} from "../kit/replies.js";

const RUN = "run --remote origin";
const RESUME = "resume --remote origin";
const NIGHTLY = "run --remote origin --wake";
const SUBJECTS = ["T-1: Task 1", "T-2: Task 2", "T-3: Task 3"];

/** On the remote, T-1 is done and T-2's drafts are in a placeholder. */
async function halted() {
  const f = await fleet({ prd: tasks(3), worker: on("T-2", endless) });
  const first = await f.runner();
  await first.stops(`${RUN} --max-iterations-per-task 2`, "iter_cap", 3);
  f.seed.script.worker = diligent;
  return { ...f, first, branch: first.branch() };
}

/** A worker that waits at one task until it is let go. */
function gate(id) {
  const self = { reached: false };
  const opened = new Promise((open) => Object.assign(self, { open }));
  self.worker = on(id, async (request) => {
    self.reached = true;
    await opened;
    return diligent(request);
  });
  return self;
}

test("another runner goes on with the work, spend, ledger, notes, chain, caps and checks, and nothing private is pushed", async () => {
  const worker = inOrder([
    bash("echo output-$((6*7)); touch draft"),
    submit(),
    block("Which?"),
    refuse(400, { message: "endpoint-detail" }),
  ]);
  const f = await fleet({ worker, evaluator: inOrder([reject("ledger-advice")], accept) });
  const [a, b, c] = [await f.runner(), await f.runner(), await f.runner()];
  await a.stops(
    [...RUN.split(" "), "--max-tokens=77777", "--check=echo checked-$((1+1))", `--base-url=${a.model.url}`],
    "blocked",
    3,
  );
  await b.stops([...RESUME.split(" "), "--note", "This one."], "provider_error", 5);
  await c.finishes(`${RESUME} --wake`);
  expect(c.requests("evaluator").at(-1).raw).toMatch(/This one\..*ledger-advice.*checked-2.*b\/draft/);
  expect(c.summary()).toMatchObject({
    usage: { tokens: c.served() },
    chain: { id: b.summary().chain.id, count: 1 },
    caps: expect.arrayContaining([expect.objectContaining({ limit: 77_777 })]),
  });
  expect(f.subjects(a.branch())).toEqual(["T-1: Task 1"]);
  const state = (runner) =>
    runner
      .git("fsck", "--no-reflogs", "--unreachable")
      .match(/(?<=blob )\w+/g)
      .map((blob) => runner.git("cat-file", "blob", blob));
  expect([a, b, c].flatMap(state).join()).not.toMatch(
    new RegExp(`output-42|checked-2|endpoint-detail|127\\.0\\.0\\.1|${KEY}|${a.root}`),
  );
});

test("nothing is pushed without being asked, and push pushes only the branch", async () => {
  const f = await fleet();
  const p = await f.runner();
  await p.finishes();
  expect(f.remote("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");
  expect([(await p.tilth("push")).code, (await p.tilth("cleanse --yes")).code]).toEqual([0, 0]);
  expect(f.remote("for-each-ref", "--format=%(refname)")).toBe(`refs/heads/main\nrefs/heads/${p.branch()}`);
});

test("SIGTERM pushes the partial work", async () => {
  const f = await fleet({ worker: inOrder([write("kept"), hang()]) });
  const p = await f.runner();
  const { child, done } = p.spawn(RUN, {
    EDITOR: "vi",
    GIT_ASKPASS: "false",
    GIT_SSH_COMMAND: "false",
    GIT_CONFIG_COUNT: "0",
  });
  await until(() => p.requests().length === 2);
  child.kill("SIGTERM");
  expect([(await done).code, f.remote("show", `${p.branch()}:kept`)]).toEqual([143, "kept"]);
  await (await f.runner()).finishes(RESUME);
});

describe("the lease", () => {
  test("turns a second runner away; after a takeover the first stops without pushing", async () => {
    const held = gate("T-1");
    const f = await fleet({ worker: held.worker });
    const [a, b] = [await f.runner(), await f.runner()];
    const { done } = a.start(RUN);
    await until(() => held.reached);
    expect([(await b.tilth(RESUME)).code, (await b.tilth(NIGHTLY)).code, b.sessions()]).toEqual([6, 6, []]);
    f.seed.script.worker = inOrder([undefined, write("by-b")]);
    await b.finishes(`${RESUME} --takeover`);
    const refs = f.remote("for-each-ref");
    held.open();
    expect([(await done).code, a.summary().stop.reason, f.remote("for-each-ref")]).toEqual([6, "lease_lost", refs]);

    // What the first runner did alone is put aside, and its spend still counts.
    expect((await a.tilth("resume")).out).toContain("is finished");
    expect([a.files().includes("by-b"), a.summary().usage.tokens]).toEqual([true, a.served()]);
    expect(a.git("ls-tree", "--name-only", a.git("branch", "--list", "tilth/*"))).toContain("T-1.txt");
  });

  test("of a vanished runner expires, but never holds up its own machine", async () => {
    const f = await fleet({ worker: hang });
    const [a, b] = [await f.runner(), await f.runner()];
    for (const [line, calls] of [
      [RUN, 1],
      ["resume", 2],
    ]) {
      const { child, done } = a.spawn(line);
      await until(() => a.requests().length === calls);
      child.kill("SIGKILL");
      await done;
    }
    f.seed.script.worker = diligent;
    b.clock.jump(4 * 60_000);
    expect((await b.tilth(RESUME)).code).toBe(6);
    b.clock.jump(60_000);
    await b.finishes(RESUME);
  });

  test("is renewed during a long task, with the pushed placeholder still in place", async () => {
    const f = await halted();
    const held = gate("T-2");
    f.seed.script.worker = held.worker;
    const p = await f.runner();
    const { done } = p.start(RESUME);
    await until(() => held.reached);
    const state = () => JSON.parse(f.remote("show", `refs/tilth/sessions/${p.sessions()[0]}:state.json`));
    const before = state();
    p.clock.jump(120_000);
    await until(() => state().lease.expires > before.lease.expires);
    expect(state().head).toBe(before.head);
    held.open();
    expect([(await done).code, state().lease]).toEqual([0, null]);
  });
});

test("a machine that comes back catches up with what others did", async () => {
  const { first, runner } = await halted();
  await (await runner()).stops(`${RESUME} --max-iterations 6`, "session_iter_cap", 4);
  await first.finishes("resume --max-iterations 0");
  expect([first.subjects(), first.summary().usage.tokens, first.git("branch", "--list", "tilth/*")]).toEqual([
    SUBJECTS,
    first.served(),
    "",
  ]);
});

describe("a reviewer's commit", () => {
  test("on a placeholder is kept beneath the task's commit", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ commit }) => commit("fix", "by the reviewer"));
    await (await f.runner()).finishes(RESUME);
    expect(f.subjects(f.branch)).toEqual(SUBJECTS.toSpliced(1, 0, "Review of fix"));
    expect(f.remote("show", "--name-only", `${f.branch}^`)).toContain("T-2-draft-0.txt");
  });

  test("that builds on a placeholder becomes part of the task", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ commit }) => commit("T-2-draft-0.txt", "improved"));
    await (await f.runner()).finishes(RESUME);
    expect([f.subjects(f.branch), f.remote("show", `${f.branch}:T-2-draft-0.txt`)]).toEqual([SUBJECTS, "improved"]);
  });

  test("on a placeholder stays on the branch when the task is set aside", async () => {
    const f = await halted();
    f.asReviewer(f.branch, ({ commit }) => {
      commit("T-2-draft-0.txt", "improved");
      commit("fix", "unrelated");
    });
    f.seed.script.worker = on("T-2", endless);
    await (await f.runner()).stops(`${RESUME} --keep-going`, "iter_cap", 3);
    expect(f.subjects(f.branch)).toEqual(["T-1: Task 1", "Review of fix", "T-3: Task 3"]);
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

test("a remote that is down mid-run is reported, and the work is pushed later", async () => {
  const f = await fleet({ prd: tasks(2) });
  const p = await f.runner();
  f.seed.script.worker = on("T-1", (request) => {
    if (request.nth === 0) renameSync(f.origin, `${f.origin}.away`);
    return diligent(request);
  });
  expect((await p.finishes(RUN)).out).toMatch(/will try again[\s\S]*NOT PUSHED[\s\S]*tilth push/);
  expect([(await p.tilth(RUN)).code, p.sessions().length]).toEqual([2, 1]);
  renameSync(`${f.origin}.away`, f.origin);
  await p.finishes("resume");
  expect(f.subjects(p.branch())).toEqual(SUBJECTS.slice(0, 2));
  expect([
    (await p.tilth("reset --yes --remote origin")).code,
    f.remote("for-each-ref", "--format=%(refname)"),
  ]).toEqual([0, "refs/heads/main"]);
});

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

test("a task that was merged without its tick is not done again, night after night", async () => {
  const f = await fleet({ prd: tasks(2) });
  for (const count of [3, 4]) {
    const p = await f.runner();
    p.clock.jump(count * 1000);
    await p.finishes(NIGHTLY);
    f.asReviewer("main", ({ git, commit }) => {
      git("merge", "--squash", "-X", "ours", `origin/${p.branch()}`);
      commit("T-1.txt", `edited ${count}`);
      commit("prd.json", JSON.stringify(tasks(count)));
    });
  }
  const p = await f.runner();
  p.clock.jump(9000);
  expect((await p.finishes(NIGHTLY)).out).toContain("not ticked: T-1, T-2, T-3");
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

test("a remote that refuses the first push leaves no session", async () => {
  const f = await fleet();
  put(`${f.origin}/hooks/pre-receive`, "#!/bin/sh\nexit 1\n", 0o755);
  const p = await f.runner();
  expect([(await p.tilth(RUN)).code, p.sessions()]).toEqual([2, []]);
});

test("report and dlq reach every session on the remote from another machine", async () => {
  const hook = await serve((_, response) => response.writeHead(500).end());
  const f = await fleet({ env: { TILTH_NOTIFY_URL: hook.url } });
  const [a, b, c] = [await f.runner(), await f.runner(), await f.runner()];
  await Promise.all([a.finishes(RUN), b.finishes(RUN)]);
  const listed = JSON.parse((await c.tilth("dlq list --remote origin --json")).stdout);
  expect(new Set(listed.map(({ session }) => session))).toEqual(new Set([...a.sessions(), ...b.sessions()]));
  expect((await c.tilth("report --remote origin")).stdout).toContain("Task 1");
});
