import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Git } from "../../src/git/git.ts";
import { MergeQueue } from "../../src/review/landing/merge-queue.ts";
import { Mutex } from "../../src/support/mutex.ts";

import { project, scratch, task, tasks, until } from "../kit/project.ts";

import { accept, bash, diligent, inOrder, on, submit } from "../kit/replies.js";

const setups = (p) => p.events("command_ran").filter(({ kind }) => kind === "setup").length;

/** Accepts the tasks in their order, once all have been submitted. The first landing lasts until the last is queued. */
async function queued(count, check, worker = diligent, list = tasks(count)) {
  const log = join(scratch(), "log");
  const p = await project({ prd: { checks: [`echo $(ls T-*) >> ${log}; ${check}`], tasks: list }, worker });
  const accepted = () => p.events("verdict_given").length;
  p.put(
    ".git/hooks/post-commit",
    `#!/bin/sh\nuntil [ $(grep -c verdict_given ${p.home}/sessions/*/events.jsonl) -ge ${count} ]; do sleep 0.05; done`,
    0o755,
  );
  p.script.evaluator = async ({ task, nth }) => {
    if (nth === 0)
      await until(() => p.requests("evaluator").length >= count && accepted() === Number(task.slice(2)) - 1);
    return accept();
  };
  await p.finishes(`run --parallel ${count}`);
  return { p, runs: readFileSync(log, "utf8").trim().split("\n") };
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

test("what stood on a failure is checked again without it, and no commit is red", async () => {
  const clash = "! { test -f T-1.txt && test -f bad; }";
  const { p, runs } = await queued(4, clash, on("T-2", inOrder([bash("touch T-2.txt bad"), submit(), bash("rm bad")])));
  expect(p.subjects().map((subject) => subject.slice(0, 3))).toEqual(["T-1", "T-3", "T-4", "T-2"]);
  expect(runs).toEqual(expect.arrayContaining(["T-1.txt T-3.txt", "T-1.txt T-3.txt T-4.txt"]));
  expect([
    p.git("log", "--format=%h", p.branch(), "--", "bad"),
    p.summary().tasks.flatMap(({ findings }) => findings),
  ]).toEqual(["", []]);
});

test("the own check of a task ahead, found red while waiting, sends the work back", async () => {
  const worker = on("T-2", inOrder([bash("touch T-2.txt bad"), submit(), bash("rm bad")]));
  const { p } = await queued(2, "true", worker, [task(1, { checks: ["test ! -f bad"] }), task(2)]);
  expect(p.events("case_returned")).toMatchObject([{ task: "T-2", why: "earlier_check" }]);
  expect(p.files()).not.toContain("bad");
});

test.each([
  ["leaves files lying around", "mkdir out; touch out/a stray.log", 1],
  ["patches what setup made", "echo patched > deps/a", 2],
  ["changes a manifest", "echo {} > package.json", 2],
])("after a task that %s, the next has a worktree as setup made it", async (_, mess, expected) => {
  const look = "touch b; cat deps/a; ls -d out *.log";
  const p = await project({
    prd: { setup: ["mkdir deps; echo whole > deps/a"], tasks: tasks(2) },
    files: { ".gitignore": "deps\nout\n*.log\n" },
    worker: ({ task, turn }) =>
      turn ? submit() : bash(task === "T-1" ? `touch a; ${mess}` : `${look} 2>/dev/null; true`),
  });
  await p.finishes("run --keep-going");
  expect([p.results("T-2")[0], setups(p), p.git("worktree", "list").split("\n").length]).toEqual([
    "whole",
    expected,
    2,
  ]);
});

test.each([
  ["removes a cache that setup filled", "rm -r .cache", "cat .cache/a", "whole"],
  ["undoes what setup did to a tracked file", "echo old > src/made", "cat src/made", "new"],
  ["changes the setup script", "echo 'touch deps/more' >> setup.sh", "ls deps", "a\nmore"],
  ["hides a file", "git update-index --skip-worktree src/a; rm src/a", "cat src/a", "kept"],
  ["makes a repository of a tracked folder", "git init -q src", "ls -A src", "a\nmade"],
  ["makes a file read-only", "chmod a-w src/a", "ls -l src/a | cut -c1-3", "-rw"],
  ["leaves a file in a submodule's folder", "touch sub/stray", "echo $(ls sub) none", "none"],
  ["leaves files beside what setup made", "git rm -q lib/a; touch lib/x.log", "ls lib", "deps"],
])("nothing remains of a task that %s", async (_, mess, look, expected) => {
  const setup = "mkdir deps lib/deps .cache; touch deps/a; echo whole > .cache/a; echo new > src/made\n";
  const p = await project({
    prd: { setup: ["sh ./setup.sh"], tasks: tasks(2) },
    files: {
      ".gitignore": "deps\n.cache\n*.log\n",
      "setup.sh": setup,
      "src/a": "kept",
      "src/made": "old\n",
      "lib/a": "",
    },
    worker: ({ task, turn }) => (turn ? submit() : bash(`touch ${task}; ${task === "T-1" ? mess : look}`)),
  });
  p.git("update-index", "--add", "--cacheinfo", `160000,${p.git("rev-parse", "HEAD")},sub`);
  p.put(".gitmodules", '[submodule "sub"]\npath = sub\nurl = ./sub\n');
  p.git("add", ".gitmodules");
  p.git("commit", "--message=Add a submodule");
  await p.finishes("run --keep-going");
  expect(p.results("T-2")[0]).toBe(expected);
});

test("a worktree is reused although another install links to the same store", async () => {
  const store = join(scratch(), "a");
  const p = await project({
    prd: { setup: [`touch -a ${store}; ln ${store} linked`], tasks: tasks(2) },
    files: { ".gitignore": "linked\n" },
    worker: on("T-1", inOrder([bash(`touch a; ln ${store} ${store}2`)])),
  });
  await p.finishes("run --keep-going");
  expect(setups(p)).toBe(1);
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

test("work that began after a landing is checked ahead too, though the queue has never been empty", async () => {
  const p = await project();
  const commit = (base, name, text) => {
    p.git("checkout", "--quiet", "--detach", base);
    p.put(name, text);
    p.git("add", name);
    p.git("commit", "--message=Work");
    return p.git("rev-parse", "HEAD");
  };
  const state = { tip: p.git("rev-parse", "HEAD"), tasks: new Map() };
  const mutex = new Mutex();
  const git = new Git(p.repo, { ...p.env, EMAIL: "a@example.com", GIT_AUTHOR_NAME: "A", GIT_COMMITTER_NAME: "A" });
  const queue = new MergeQueue({ git, withBranchLock: (work) => mutex.hold(work) }, state);
  const seen = {};
  const enter = (task, own, waitsFor) =>
    queue.through({ task, commit: async () => own, checkAhead: async (tree) => (seen[task] = tree) }, async () => {
      await until(() => seen[waitsFor]);
      state.tasks.set(task, { commit: own });
    });
  const first = commit(state.tip, "a", "one");
  const [one, two] = [enter("T-1", first, "T-2"), enter("T-2", commit(state.tip, "b", "two"), "T-3")];
  await one;
  state.tip = first;
  await Promise.all([two, enter("T-3", commit(first, "a", "three"), "T-3")]);
  expect(p.git("show", `${seen["T-3"]}:a`, `${seen["T-3"]}:b`)).toBe("threetwo");
});
