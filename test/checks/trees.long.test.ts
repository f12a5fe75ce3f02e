import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gitIn, project, put, scratch, task, tasks, until } from "../kit/project.ts";
import { accept, bash, block, inOrder, on, sed, submit } from "../kit/replies.js";
import { runsOf } from "../kit/tap.ts";

const linesOf = (file) => readFileSync(file, "utf8").trim().split("\n");

test("a passing tree is not checked again on resume, and a failing tip becomes a task", async () => {
  const check = "! test -f bad";
  const p = await project({ prd: { checks: [check], tasks: tasks(1) } });
  await p.finishes();
  const runs = runsOf(p, check).length;
  await p.finishes("resume");
  expect(runsOf(p, check)).toHaveLength(runs);

  put(p.path("workspace/bad"), "");
  gitIn(p.path("workspace"), "add", "bad");
  gitIn(p.path("workspace"), "commit", "--message=Breaks it");
  p.script.worker = inOrder([bash("rm bad")]);
  await p.finishes("resume");
  expect([p.subjects().at(-1), p.files().includes("bad")]).toEqual([expect.stringMatching(/^proof-1/), false]);
});

test("a finished session is proved again when a check is added", async () => {
  const prd = { checks: ["true"], tasks: tasks(1) };
  const p = await project({ prd, worker: on("proof-1", inOrder([bash("touch LICENSE")])) });
  await p.finishes();
  p.put("prd.json", JSON.stringify({ ...prd, checks: ["true", "test -f LICENSE"] }));
  await p.finishes("resume");
  expect(p.files()).toContain("LICENSE");
  await p.finishes("resume");
  expect(p.events("run_started")).toHaveLength(2);
});

test("a session that finished with the proof off is proved once that is on", async () => {
  const p = await project({ prd: { checks: ["true"], tasks: tasks(1) } });
  await p.finishes("run --proof off");
  const before = runsOf(p, "true").length;
  await p.finishes("resume --proof full");
  expect(runsOf(p, "true")).toHaveLength(before + 1);
});

test.each([
  [
    "an ignored folder whose tracked file the task edits",
    "touch data/run-$$.db",
    "echo new > data/seed",
    ["data/seed"],
  ],
  ["a package whose build they rewrite", "ls > app/gen/list; touch app/out-$$", "touch a", ["a", "app/gen/list"]],
  ["the tests of a package that they format", "ls > app/src/a; touch app/test/out-$$", "touch a", ["a", "app/src/a"]],
])("what the checks leave in %s is no build", async (_, check, work, expected) => {
  const p = await project({
    prd: { checks: [check], tasks: tasks(1) },
    files: { ".gitignore": "data/\n", "app/gen/list": "", "app/src/a": "", "app/test/a": "" },
    worker: inOrder([bash(work)]),
  });
  p.put("data/seed", "old");
  p.git("add", "--force", "data");
  p.git("commit", "--message=Track the seed");
  await p.finishes();
  expect(p.git("diff", "--name-only", "main", p.branch()).split("\n")).toEqual([...expected, "prd.json"]);
});

test.each([
  ["setup.py", 'setup(\n  version="1.0",\n  install_requires=["a==2.0"])\n'],
  ["setup.cfg", "[metadata]\nversion = 1.0\n[options]\ninstall_requires = a==2.0\n"],
  ["pyproject.toml", '[project]\nversion = "1.0"\ndependencies = ["a==2.0"]\n'],
  ["constraints.txt", "a==2.0\n"],
  ["dev-requirements.txt", "a==2.0\n"],
])("setup runs again for a dependency in %s, and not for a version number", async (name, text) => {
  const edits = { "T-1": sed("s/1.0/1.1/", name), "T-2": sed("s/2.0/2.1/", name) };
  const p = await project({
    prd: { setup: [": pyproject.toml"], checks: ["true"], tasks: tasks(3) },
    files: { [name]: text },
    worker: ({ task, turn }) => (turn ? submit() : bash(`touch ${task}; ${edits[task] ?? "true"}`)),
  });
  await p.finishes();
  const steps = p
    .events()
    .filter(({ type, kind }) => type === "task_done" || (type === "command_ran" && kind === "setup"));
  expect(steps.map(({ task }) => task ?? "setup").join(" ")).toMatch(/^setup setup T-1 (setup )+T-2/);
});

test("with the proof off, a person's commit to what setup reads is not proved on stale files", async () => {
  const p = await project({
    prd: { setup: ["cp schema made"], checks: ["grep good made"], tasks: tasks(1) },
    files: { ".gitignore": "made\n", schema: "good" },
    worker: on("proof-1", inOrder([bash("echo good > schema; cp schema made")])),
  });
  await p.finishes("run --proof off");
  put(p.path("workspace/schema"), "bad");
  gitIn(p.path("workspace"), "commit", "--all", "--message=Breaks it");
  await p.finishes("resume");
  expect(p.show("schema")).toBe("good");
});

test("a suite that timed out is not waited for again on the same files", async () => {
  const check = "! test -f T-1.txt || sleep 60";
  const p = await project({ prd: { checks: [check], tasks: tasks(1) } });
  const { out } = await p.stops("run --check-timeout-seconds 1 --max-iterations-per-task 5", "iter_cap", 3);
  expect(out).toContain("has timed out on these very files");
  expect(runsOf(p, check).filter(({ ok }) => !ok)).toHaveLength(1);
});

test("a build that a check makes anew is committed whole", async () => {
  const p = await project({
    prd: {
      checks: ['rm -rf dist; mkdir dist; for f in *.txt; do cp "$f" dist/; done; ls *.txt > dist/all'],
      tasks: tasks(1),
    },
    files: { "a.txt": "a", "dist/a.txt": "a", "dist/all": "a.txt\n" },
  });
  await p.finishes();
  expect(p.files().includes("dist/T-1.txt")).toBe(p.show("dist/all").includes("T-1.txt"));
});

test.each([
  ["the check", "true"],
  ["the worker too", "sh build.sh"],
])("a build in a folder that is tracked though ignored is whole when %s runs it", async (_, command) => {
  const p = await project({
    prd: { checks: ["sh build.sh"], tasks: tasks(1) },
    files: {
      ".gitignore": "dist/\nlogs/\n",
      "build.sh": "cp src/* web/dist; mkdir -p logs; touch logs/a",
      "src/a": "old",
    },
    worker: inOrder([bash(`echo new > src/a; touch src/b; ${command}`)]),
  });
  p.put("web/dist/a", "old");
  p.git("add", "--force", "web/dist");
  p.git("commit", "--message=Track the build");
  await p.finishes();
  expect(p.git("diff", "--name-only", "main", p.branch()).split("\n")).toEqual([
    "prd.json",
    "src/a",
    "src/b",
    "web/dist/a",
    "web/dist/b",
  ]);
});

test("on resume, a setup that uses its slot runs again, since another session may have had that", async () => {
  const database = `${scratch()}/db-$TILTH_SLOT`;
  const p = await project({
    prd: { setup: [`echo fresh > ${database}`], tasks: tasks(1) },
    worker: inOrder([bash(`echo spoilt > ${database}`), block("Go on?"), bash(`touch a; cat ${database}`)]),
  });
  await p.stops("run", "blocked", 3);
  await p.finishes("resume --note Yes");
  expect(p.results()).toContain("fresh");
});

test("a setup that fails on unfinished work is its worker's to fix", async () => {
  const p = await project({
    prd: { setup: ["echo $TILTH_SLOT; ! grep torn requirements.txt"], tasks: tasks(1) },
    worker: inOrder([bash("echo torn > requirements.txt"), block("Go on?"), bash("echo whole > requirements.txt")]),
  });
  await p.stops("run", "blocked", 3);
  await p.finishes("resume --note Yes");
  expect(p.requests("worker")[2].raw).toMatch(/setup command.*on the work so far.*torn/);
});

test("a worker with a conflict has the packages of the tasks that landed before it", async () => {
  const p = await project({
    prd: { setup: ["cp requirements.txt installed"], tasks: tasks(2) },
    files: { ".gitignore": "installed\n", "requirements.txt": "old\n" },
  });
  const steps = {
    "T-1": inOrder([bash("echo new > requirements.txt; echo one > README.md")]),
    "T-2": inOrder([bash("echo two > README.md"), submit(), bash("echo both > README.md; cat installed")]),
  };
  p.script.worker = async (request) => {
    if (request.task === "T-2") await until(() => p.events("task_done").length > 0);
    return steps[request.task](request);
  };
  await p.finishes("run --parallel 2");
  expect(p.results("T-2").at(-1)).toBe("new");
});

test("setup runs again for its inputs, and not for a version number", async () => {
  const edits = {
    "T-1": `echo '{"version":"2.0.0"}' > package.json`,
    "T-2": "echo name > db/schema",
    "T-3": "touch c",
  };
  const setup = "mkdir -p gen; cat db/* > gen/client";
  const p = await project({
    prd: { setup: [setup], setup_inputs: ["db"], checks: ["cat db/* | diff - gen/client"], tasks: tasks(3) },
    files: { ".gitignore": "gen", "db/schema": "id\n", "package.json": '{"version":"1.0.0"}' },
    worker: ({ task, turn }) => (turn ? submit() : bash(edits[task])),
  });
  await p.finishes();
  const steps = p
    .events()
    .filter(({ type, kind }) => type === "task_done" || (type === "command_ran" && kind === "setup"));
  expect([steps.findIndex(({ type }) => type === "task_done"), p.events("case_returned")]).toEqual([2, []]);
});

test("live checkouts have ports of their own, across sessions too, and the worker is told", async () => {
  const log = join(scratch(), "log");
  const note = `echo "$TILTH_PORT $TILTH_SLOT $PWD" >> ${log}`;
  const prd = { setup: [note], checks: [note], tasks: [task(1)] };
  const other = await project({ prd, worker: inOrder([bash(`${note}; touch b`)]) });
  const p = await project({
    prd,
    worker: inOrder([bash(`${note}; touch a`)]),
    evaluator: async () => (await other.finishes()) && accept(),
  });
  await p.finishes();
  const places = [...new Set(linesOf(log))].map((line) => line.split(" "));
  expect([0, 1, 2].map((column) => new Set(places.map((place) => place[column])).size)).toEqual([4, 4, 4]);
  expect(p.requests("worker")[0].raw).toContain("TILTH_PORT");
});

test("the proof gets no build cache that a worker has filled", async () => {
  const cached =
    'test -f "$TURBO_CACHE_DIR/pass" && echo replayed; mkdir -p "$TURBO_CACHE_DIR"; touch "$TURBO_CACHE_DIR/pass"';
  const p = await project({ prd: { checks: [cached], tasks: tasks(2) } });
  await p.finishes();
  expect(runsOf(p, cached).filter(({ output }) => output.includes("replayed"))).toEqual([]);
  expect(existsSync(join(p.repo, ".turbo"))).toBe(false);
});

test("a setup that fails only on two tasks together is sent back to the worker", async () => {
  const edits = { "T-1": "touch a.lock", "T-2": "touch b.lock" };
  const p = await project({
    prd: { setup: ["! { test -f a.lock && test -f b.lock; }"], checks: ["true"], tasks: tasks(2) },
    worker: ({ task, turn, results }) =>
      turn === 0 ? bash(edits[task]) : /setup/.test(results.at(-1)) ? bash(`mv b.lock ${task}`) : submit(),
  });
  await p.finishes("run --parallel 2");
  expect(p.events("case_returned")).toMatchObject([{ why: "setup" }]);
});
