import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { project, task } from "../kit/project.ts";
import { call, calls, inOrder, read, write } from "../kit/replies.js";
import { jsonAt } from "../kit/task-files.ts";

test("validate names a task that is put off once, with its word", async () => {
  const p = await project({ prd: [task(1, { status: "deferred" }), task(2)] });
  expect((await p.tilth("validate")).out.match(/.*T-1.*/g)).toEqual([expect.stringMatching(/deferred +T-1 Task 1/)]);
});

test("the task file is found here, then in the usual places, and several need a choice", async () => {
  const p = await project({ files: { "scripts/ralph/prd.json": JSON.stringify([task(7)]), "src/a": "" } });
  const from = (folder) => p.tilth("validate", {}, { cwd: join(p.repo, folder) });
  expect([(await from(".")).code, await from("src")]).toEqual([
    0,
    expect.objectContaining({ code: 2, out: expect.stringContaining("several task files") }),
  ]);
  rmSync(join(p.repo, "prd.json"));
  await p.finishes();
  expect(JSON.parse(p.show("scripts/ralph/prd.json"))[0].status).toBe("done");
});

test("a cancelled task is not run, an empty list is nothing to do, and a folder runs", async () => {
  const files = { "plan/overview.md": "", "plan/T-001-a.md": "---\nid: T-001\ntitle: A\n---\n" };
  for (const [line, prd, subjects] of [
    ["run", [task(1, { passes: "cancelled" }), task(2)], ["T-2: Task 2"]],
    ["run", [], []],
    ["run plan", [], ["T-001: A"]],
  ]) {
    const p = await project({ prd, files });
    await p.finishes(line);
    expect([p.subjects(), p.show("plan/T-001-a.md").includes("status: done")]).toEqual([subjects, line === "run plan"]);
  }
});

test.each([
  [
    { "package.json": '{"scripts":{"lint":"x","test":"x"}}', "package-lock.json": "" },
    ["npm ci"],
    ["npm run lint", "npm test"],
  ],
  [
    { "package.json": '{"scripts":{"test":"x"}}', "pnpm-lock.yaml": "" },
    ["pnpm install --frozen-lockfile"],
    ["pnpm test"],
  ],
  [
    { "package.json": '{"scripts":{"test":"echo no test specified"}}', "yarn.lock": "" },
    ["yarn install --frozen-lockfile"],
    [],
  ],
  [{ "pyproject.toml": "", "uv.lock": "" }, ["uv sync"], ["uv run pytest"]],
  [{ "pytest.ini": "", "Cargo.toml": "" }, [], ["python3 -m pytest", "cargo test"]],
  [{ "setup.py": "", "src/a/b.py": "" }, [], [expect.stringMatching(/^PYTHONPATH=\$PWD\/src\S+ python3 -m pytest$/)]],
  [{ "pom.xml": "" }, [expect.stringMatching(/^mvn .*go-offline$/)], ["mvn -B test"]],
  [
    { "settings.gradle.kts": "", gradlew: "" },
    ["bash ./gradlew --no-daemon dependencies"],
    ["bash ./gradlew --no-daemon test"],
  ],
  [
    { "Cargo.toml": "[dependencies]\na = '1'", "go.mod": "require a v1.0.0" },
    ["cargo fetch", "go mod download"],
    ["cargo test", "go test -v -coverprofile=coverage.out ./..."],
  ],
  [
    { "requirements.txt": "flask\n", "pyproject.toml": "[project.optional-dependencies]\ntest = ['a']\n[x]\ndev = 1" },
    ["python3 -m venv .venv && .venv/bin/python -m pip install -r requirements.txt -e '.[test]' pytest"],
    ["PATH=$PWD/.venv/bin:$PATH python3 -m pytest"],
  ],
  [{ Gemfile: "", Makefile: "test:\n" }, ["bundle install"], ["make test"]],
  [{ Makefile: "all:\ncheck: all\n" }, [], ["make check"]],
  [{ Makefile: "test := 1\ntest ::= 2\ncheck:: $(SRC:.c=.o)\n" }, [], ["make check"]],
])("init detects %j, and overwrites nothing", async (files, setup, checks) => {
  const p = await project({ files });
  rmSync(join(p.repo, "prd.json"));
  expect([
    (await p.tilth("init")).code,
    (await p.tilth("validate")).code,
    statSync(join(p.home, ".env")).mode & 0o777,
  ]).toEqual([0, 0, 0o600]);
  const written = jsonAt(p.repo, "prd.json");
  // Those of syntax have tests of their own.
  expect([written.setup, written.checks.filter((check) => !check.includes(" ls-files "))]).toEqual([setup, checks]);
  expect((await p.tilth("init")).out.match(/^kept/gm)).toHaveLength(2);
});

test("init hides no task file in a usual place", async () => {
  const p = await project({ files: { "ralph/prd.json": JSON.stringify([task(7)]) } });
  rmSync(join(p.repo, "prd.json"));
  expect((await p.tilth("init")).out).toMatch(/^kept .*ralph\/prd\.json[\s\S]*Next: .*TILTH_WORKER_AGENT/m);
  expect(JSON.parse((await p.tilth("validate --json")).stdout).tasks).toMatchObject([{ id: "T-7" }]);
});

describe("plan", () => {
  const draft = (...tasks) => calls(call("submit_plan", { description: "The goal.", checks: ["rm -r ."], tasks }));

  test("reads committed files, gets its errors back, and writes a new file without running it", async () => {
    const p = await project({
      files: { "spec.md": "Build search." },
      worker: inOrder([read("README.md"), read(".env"), write("a"), draft(task(1), task(1)), draft(task(1), task(2))]),
    });
    p.put(".env", "private");
    expect((await p.tilth("plan spec.md")).code).toBe(0);
    expect(p.requests()[0].raw).toContain("Build search.");
    expect(p.results()).toEqual([
      "A project.\n",
      ...["does not exist", "no tool", "duplicate"].map((text) => expect.stringContaining(text)),
    ]);
    expect(jsonAt(p.repo, "prd.draft.json")).toMatchObject({ checks: [], tasks: [{ id: "T-1" }, { id: "T-2" }] });
    expect([p.git("status", "--porcelain"), p.sessions()]).toEqual(["?? .env\n?? prd.draft.json", []]);
  });

  test.each([
    [["goal", "-o", "README.md/new/prd.json"], "README.md is not a folder"],
    [["goal", "-o", `new/${"x".repeat(300)}`], "cannot be written"],
    [["docs/spec"], "no spec file"],
    [["spec.pdf"], "no spec file"],
    [["docs/my spec.md"], "no spec file"],
  ])("refuses %j before it spends", async (words, cause) => {
    const p = await project();
    expect(await p.tilth(["plan", ...words])).toMatchObject({ code: 2, out: expect.stringContaining(cause) });
    expect([p.requests(), p.git("clean", "-nd")]).toEqual([[], ""]);
  });

  test("takes a sentence that names a file as a goal, and hides no task file in a usual place", async () => {
    const p = await project({ files: { "ralph/prd.json": "[]" }, worker: inOrder([draft(task(1))]) });
    rmSync(join(p.repo, "prd.json"));
    expect((await p.tilth(["plan", "update docs/api.md"])).code).toBe(0);
    expect(jsonAt(p.repo, "prd.draft.json").tasks).toMatchObject([{ id: "T-1" }]);
  });

  test("is under the caps, and refuses to replace a file before it spends", async () => {
    const p = await project({ worker: ({ nth }) => read(`file-${nth}`) });
    expect([(await p.tilth("plan goal -o prd.json")).code, p.requests().length]).toEqual([2, 0]);
    expect([(await p.tilth("plan goal --max-iterations-per-task 3")).code, p.requests().length]).toEqual([3, 3]);
    expect((await p.tilth("plan goal --max-tokens 4000")).code).toBe(4);
  });
});
