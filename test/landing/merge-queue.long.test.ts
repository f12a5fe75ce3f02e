import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Git } from "../../src/git/git.ts";
import { MergeQueue } from "../../src/landing/merge-queue.ts";
import { Mutex } from "../../src/support/mutex.ts";
import { project, put, scratch, task, tasks, until } from "../kit/project.ts";
import { accept, bash, diligent, inOrder, on, reject, submit } from "../kit/replies.js";

/** Each task submits once the one before it has its place in the queue, and all are judged when the last has. */
async function lineUp(count, checks, { worker = diligent, judge = accept, list = tasks(count) } = {}) {
  const log = join(scratch(), "log");
  const p = await project({ prd: { checks: checks.map((check) => check.replace("LOG", log)), tasks: list } });
  const runs = () => readFileSync(log, "utf8").trim().split("\n");
  p.script.worker = async (request) => {
    await until(() => p.requests("evaluator").length >= Number(request.task.slice(2)) - 1);
    return worker(request);
  };
  p.script.evaluator = async (request) => {
    await until(() => p.requests("evaluator").length >= count);
    return judge(request, { p, runs });
  };
  await p.finishes(`run --parallel ${count}`);
  return { p, runs: runs() };
}

const NOTE_FILES = "echo $(ls T-*) >> LOG";
const order = (p) => p.subjects().map((subject) => subject.slice(0, 3));

/** Accepts the tasks in their order. */
function queued(count, check, worker, list) {
  const judge = async ({ task, nth }, { p }) => {
    if (nth === 0) await until(() => p.events("verdict_given").length >= Number(task.slice(2)) - 1);
    return accept();
  };
  return lineUp(count, [`${NOTE_FILES}; ${check}`], { worker, judge, list });
}

test("each task is checked once on top of those ahead of it, before they have landed", async () => {
  const { p, runs } = await queued(4, "true");
  expect(runs.filter((files) => files.includes(" ")).sort()).toEqual([
    "T-1.txt T-2.txt",
    "T-1.txt T-2.txt T-3.txt",
    "T-1.txt T-2.txt T-3.txt T-4.txt",
  ]);
  const afterFirstRebase = p.events().slice(p.events().findIndex(({ type }) => type === "rebased"));
  expect(
    afterFirstRebase.filter(({ type, kind, task }) => type === "command_ran" && kind === "check" && task === "T-2"),
  ).toEqual([]);
  expect(afterFirstRebase.filter(({ type, task }) => type === "command_ran" && !task)).toEqual([]);
  expect(p.events("tip_proved")).toMatchObject([{ commit: p.git("rev-parse", p.branch()) }]);
});

test("what was based on a failure is checked again without it, and no commit fails", async () => {
  const clash = "! { test -f T-1.txt && test -f bad; }";
  const { p, runs } = await queued(4, clash, on("T-2", inOrder([bash("touch T-2.txt bad"), submit(), bash("rm bad")])));
  expect(order(p)).toEqual(["T-1", "T-3", "T-4", "T-2"]);
  expect(runs).toEqual(expect.arrayContaining(["T-1.txt T-3.txt", "T-1.txt T-3.txt T-4.txt"]));
  expect([
    p.git("log", "--format=%h", p.branch(), "--", "bad"),
    p.summary().tasks.flatMap(({ findings }) => findings),
  ]).toEqual(["", []]);
});

test("the own check of a task ahead, found failing while waiting, sends the work back", async () => {
  const worker = on("T-2", inOrder([bash("touch T-2.txt bad"), submit(), bash("rm bad")]));
  const { p } = await queued(2, "true", worker, [task(1, { checks: ["test ! -f bad"] }), task(2)]);
  expect(p.events("case_returned")).toMatchObject([{ task: "T-2", why: "earlier_check" }]);
  expect(p.files()).not.toContain("bad");
});

test("those behind a conflict did not stand on it, and are not checked again", async () => {
  const writes = (task) => bash(`touch ${task}.txt; echo ${task} > README.md`);
  const worker = (request) =>
    ["T-1", "T-2"].includes(request.task)
      ? inOrder([writes(request.task), submit(), writes(request.task)])(request)
      : diligent(request);
  const { runs } = await queued(4, "true", worker);
  expect(runs.filter((files) => files.startsWith("T-1.txt T-3.txt")).sort()).toEqual([
    "T-1.txt T-3.txt",
    "T-1.txt T-3.txt T-4.txt",
  ]);
});

test("the check ahead runs while the evaluator reads, and is not repeated", async () => {
  const judge = async ({ task }, { p, runs }) => {
    await until(() => runs().includes("T-1.txt T-2.txt") && (task === "T-1" || p.events("task_done").length > 0));
    return accept();
  };
  const { p, runs } = await lineUp(2, [NOTE_FILES], { judge });
  expect(runs.filter(Boolean).sort()).toEqual(["T-1.txt", "T-1.txt T-2.txt", "T-2.txt"]);
  expect(p.events("command_ran").filter(({ purpose }) => purpose)).toMatchObject([{ task: "T-2", purpose: "ahead" }]);
});

test("a check on top of work that is then rejected proves nothing", async () => {
  // T-3 breaks what T-1 adds, unless T-2's first draft is there too.
  const check = `${NOTE_FILES}; test ! -f bad || test ! -f T-1.txt || test -f cure`;
  const steps = {
    "T-2": inOrder([bash("touch T-2.txt cure"), submit(), bash("rm cure")]),
    "T-3": inOrder([bash("touch T-3.txt bad"), submit(), bash("rm bad")]),
  };
  const judge = async ({ task, nth }, { p, runs }) => {
    await until(() => runs().includes("T-1.txt T-2.txt T-3.txt") && (task === "T-1" || order(p).includes("T-1")));
    if (task === "T-3") await until(() => p.requests("evaluator", "T-2").length > 1);
    return task === "T-2" && nth === 0 ? reject() : accept();
  };
  const { p } = await lineUp(3, [check], { worker: (request) => (steps[request.task] ?? diligent)(request), judge });
  expect(p.events("case_returned")).toMatchObject([{ task: "T-3", why: "check" }]);
  expect(p.git("log", "--format=%h", p.branch(), "--", "bad", "cure")).toBe("");
});

test("the last tree is set up and checked while the last case is in its gates, and only then", async () => {
  const both = join(scratch(), "both");
  const check = `${NOTE_FILES}; if [ -f T-2.txt ]; then test -f T-1.txt && touch ${both}; until [ -f ${both} ]; do sleep 0.05; done; fi`;
  const { p, runs } = await lineUp(2, [check], {
    judge: async ({ task }, { p }) => (await until(() => task === "T-1" || order(p).length > 0)) && accept(),
  });
  expect([order(p), runs.filter((files) => files === "T-1.txt T-2.txt")]).toEqual([
    ["T-1", "T-2"],
    ["T-1.txt T-2.txt"],
  ]);
});

test("a note that comes while accepted work waits is read before that lands", async () => {
  const go = join(scratch(), "go");
  const worker = on("T-2", inOrder([bash("touch T-2.txt draft")]));
  const judge = async ({ task, nth }, { p }) => {
    if (task === "T-1" && nth === 0) {
      await until(() => p.events("verdict_given").length > 0);
      await p.tilth(["note", "Mind the docs"]);
    }
    if (task === "T-1" && nth === 1) put(go, "");
    return accept();
  };
  const { p } = await lineUp(2, [heldCheck(go)], { worker, judge });
  expect(p.requests("evaluator", "T-2").at(-1).raw).toContain("Mind the docs");
});

test("accepted work does not wait for the verdict on work ahead of it", async () => {
  const judge = async ({ task }, { p }) => {
    if (task === "T-1") await until(() => order(p).includes("T-2"));
    return accept();
  };
  const { p } = await lineUp(2, [NOTE_FILES], { judge });
  expect(order(p)).toEqual(["T-2", "T-1"]);
  expect(p.events("tip_proved")).toHaveLength(1);
});

/** A check that waits while it has both tasks' first drafts, until the file `go` is there. */
const heldCheck = (go) => `${NOTE_FILES}; until [ ! -f T-1.txt -o ! -f draft -o -f ${go} ]; do sleep 0.05; done`;

test("a rejection does not wait for the check ahead, of which no further command runs", async () => {
  const go = join(scratch(), "go");
  const worker = on("T-2", inOrder([bash("touch T-2.txt draft"), submit(), bash(`rm draft; touch ${go}`)]));
  const judge = async ({ task, nth }, { runs }) => {
    await until(() => runs().includes("T-1.txt T-2.txt"));
    return task === "T-2" && nth === 0 ? reject() : accept();
  };
  const { runs } = await lineUp(2, [heldCheck(go), "echo second $(ls T-* draft) >> LOG"], { worker, judge });
  expect(runs.filter((line) => line.includes("draft"))).toEqual(["second T-2.txt draft"]);
});

test("during the check ahead, the evaluator's commands have the task's own work and other ports", async () => {
  const [go, ports] = [join(scratch(), "go"), join(scratch(), "ports")];
  const judge = async ({ task, turn }, { runs }) => {
    await until(() => runs().includes("T-1.txt T-2.txt"));
    const look = `ls T-*; test "$(tail -n 1 ${ports})" != $TILTH_PORT && echo apart; touch ${go}`;
    return task === "T-2" && turn === 0 ? bash(look) : accept();
  };
  const worker = on("T-2", inOrder([bash("touch T-2.txt draft")]));
  const { p } = await lineUp(2, [`test ! -f T-1.txt || echo $TILTH_PORT >> ${ports}; ${heldCheck(go)}`], {
    worker,
    judge,
  });
  expect(p.requests("evaluator", "T-2").at(-1).results).toEqual(["T-2.txt\napart"]);
});

/** A queue by itself, whose landings move the tip to the tree that was guessed, or to `landsAs`. */
async function bareQueue() {
  const p = await project();
  const state = { tip: p.git("rev-parse", "HEAD") };
  const mutex = new Mutex();
  const git = new Git(p.repo, { ...p.env, EMAIL: "a@example.com", GIT_AUTHOR_NAME: "A", GIT_COMMITTER_NAME: "A" });
  const queue = new MergeQueue({ git, withBranchLock: (work) => mutex.runExclusive(work) }, state);
  const seen = {};
  const commit = (base, name, text) => {
    p.git("checkout", "--quiet", "--detach", base);
    p.put(name, text);
    p.git("add", name);
    p.git("commit", "--message=Work");
    return p.git("rev-parse", "HEAD");
  };
  const enter = (task, own, waitsFor, landsAs = own) =>
    queue.through({
      task,
      commit: async () => own,
      withDoneMark: async (tree) => tree,
      checkAhead: async ({ tree }) => Object.assign(seen, { [task]: tree }),
      judge: async () => undefined,
      async land() {
        await until(() => seen[waitsFor]);
        state.tip = landsAs;
      },
    });
  return { start: state.tip, commit, enter, read: (task, name) => p.git("show", `${seen[task]}:${name}`) };
}

test("work that began after a landing is checked ahead too, though the queue has never been empty", async () => {
  const { start, commit, enter, read } = await bareQueue();
  const first = commit(start, "a", "one");
  const [one, two] = [
    enter("T-1", first, "T-2"),
    enter("T-2", commit(start, "b", "two"), "T-3", commit(first, "b", "two")),
  ];
  await one;
  await Promise.all([two, enter("T-3", commit(first, "a", "three"), "T-3")]);
  expect([read("T-3", "a"), read("T-3", "b")]).toEqual(["three", "two"]);
});

test("when the branch has gained someone else's commit, those who wait are checked on top of it", async () => {
  const { start, commit, enter, read } = await bareQueue();
  const first = commit(start, "a", "one");
  await Promise.all([
    enter("T-1", first, "T-2", commit(first, "c", "theirs")),
    enter("T-2", commit(start, "b", "two"), "T-2"),
  ]);
  expect(["a", "b", "c"].map((name) => read("T-2", name))).toEqual(["one", "two", "theirs"]);
});

test("work that was sent back for one earlier check is sent back for a sibling's too, before that is retired", async () => {
  const [outdated, siblings] = ["test ! -f T-3.txt", "test ! -e T-3.txt"];
  const list = [task(1, { checks: [outdated] }), task(2, { checks: [siblings] }), task(3, { depends_on: ["T-1"] })];
  const p = await project({ prd: list });
  p.script.worker = async (request) => {
    if (request.task === "T-2") await until(() => p.requests("evaluator", "T-3").length > 0);
    return diligent(request);
  };
  p.script.evaluator = async ({ task }) => {
    if (task === "T-3") await until(() => p.events("task_done").length > 1);
    return accept();
  };
  await p.finishes("run --parallel 2");
  expect(p.events("case_returned").map(({ checks }) => checks)).toEqual([[outdated], [outdated, siblings]]);
  expect(p.requests("evaluator", "T-3").map(({ raw }) => raw.includes(siblings))).toEqual([false, true]);
});
