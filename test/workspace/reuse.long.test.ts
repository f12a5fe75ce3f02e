import { join } from "node:path";
import { expect, test } from "vitest";
import { project, scratch, tasks } from "../kit/project.ts";
import { bash, inOrder, on, submit } from "../kit/replies.js";

const setups = (p) => p.events("command_ran").filter(({ kind }) => kind === "setup").length;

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
