import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { sabotaged } from "../kit/crash.ts";
import { gitIn, project, put, scratch, sleeper, tasks } from "../kit/project.ts";
import { accept, bash, inOrder, on, sed, submit } from "../kit/replies.js";

const linesOf = (file) => readFileSync(file, "utf8").trim().split("\n");

describe("when a run is killed while the session's worktree tries the last passing commit", () => {
  async function killed(prd) {
    const p = await project({
      prd: { checks: ["test ! -f bad"], tasks: tasks(1), ...prd },
      files: { ".gitignore": "installed\n", "requirements.txt": "old" },
      worker: on("proof-1", inOrder([bash("mv bad good; cat installed")])),
    });
    await p.finishes("run --proof off");
    const inWorktree = (...args) => gitIn(p.path("workspace"), ...args);
    put(p.path("workspace/bad"), "");
    put(p.path("workspace/requirements.txt"), "new");
    inWorktree("add", "--all");
    inWorktree("commit", "--message=By hand");
    const theirs = p.git("rev-parse", p.branch());
    await sabotaged(p, "resume", { KILL_BEFORE: '"purpose":"without_task"' });
    expect([p.git("rev-parse", p.branch()), existsSync(p.path("workspace/bad"))]).toEqual([theirs, false]);
    return { p, inWorktree };
  }

  test("no commit is lost, and the next worker has the tip's files and installs", async () => {
    const { p } = await killed({ setup: ["cp requirements.txt installed"] });
    await p.finishes("resume");
    expect(p.subjects()).toEqual(["T-1: Task 1", "By hand", expect.stringMatching(/^proof-1/)]);
    expect(p.results("proof-1")).toEqual(["new"]);
  });

  test("a commit that a person has made there since is not thrown away", async () => {
    const { p, inWorktree } = await killed();
    inWorktree("commit", "--allow-empty", "--message=On no branch");
    const { out } = await p.tilth("resume");
    expect([inWorktree("log", "-1", "--format=%s"), out]).toEqual(["On no branch", expect.stringContaining("--force")]);
    inWorktree("checkout", "--force", p.branch());
    await p.finishes("resume");
  });
});

test("a final review leaves a person's edits in the worktree alone, and judges the branch without them", async () => {
  const p = await project({ prd: tasks(2) });
  await p.finishes();
  put(p.path("workspace/T-1.txt"), "unstaged edit");
  put(p.path("workspace/T-2.txt"), "staged edit");
  put(p.path("workspace/new.txt"), "");
  gitIn(p.path("workspace"), "add", "T-2.txt");
  p.script.evaluator = ({ turn }) => (turn ? accept() : bash("cat T-1.txt T-2.txt"));
  await p.finishes("resume --final-review");
  const texts = ["T-1.txt", "T-2.txt", "new.txt"].map((name) => readFileSync(p.path("workspace", name), "utf8"));
  expect(texts).toEqual(["unstaged edit", "staged edit", ""]);
  const { raw, results } = p.requests("evaluator").at(-1);
  expect([raw.includes("staged edit"), results]).toEqual([false, ["T-1.txt\nT-2.txt"]]);
});

test("a setup that runs again in a worktree first ends the service that it started there", async () => {
  const [{ command }, log] = [sleeper(), join(scratch(), "log")];
  const note = `echo "$PWD $!" >> ${log}`;
  const alive = `grep "^$PWD " ${log} | while read -r _ pid; do ps -o args= -p $pid; done | grep -c '^sleep' >> ${log}.counts`;
  const setup = [`${command} >/dev/null 2>&1 & ${note}`];
  const p = await project({
    prd: { setup, setup_inputs: ["T-*.txt"], tasks: tasks(4) },
    worker: ({ task, turn }) => (turn ? submit() : bash(`touch ${task}.txt; ${alive}`)),
  });
  await p.finishes("run --parallel 2");
  const folders = linesOf(log).map((line) => line.split(" ")[0]);
  expect(new Set(folders).size).toBeLessThan(folders.length);
  expect(linesOf(`${log}.counts`)).toEqual(["1", "1", "1", "1"]);
});

test("the first worker does not start on what the checks' first run did to tracked files", async () => {
  const check = `${sed("s/rough/smooth/", "a b")} && rm -f a.old gone && touch added && git add added`;
  const p = await project({
    prd: { setup: ["echo rough, by setup > b"], checks: [`test -f T-1 || { ${check}; }`], tasks: tasks(1) },
    files: { a: "rough\n", b: "", gone: "" },
    worker: inOrder([bash("git status --short; cat b; touch T-1")]),
  });
  await p.finishes();
  expect(p.results()[0]).toBe(" M b\nrough, by setup");
  expect(p.git("diff", "--name-only", "main", p.branch())).toBe("T-1\nprd.json");
});
