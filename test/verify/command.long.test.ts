import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasBubblewrap } from "../kit/bubblewrap.ts";
import { gitIn, put, scratch, sleeper, until } from "../kit/project.ts";
import { sed } from "../kit/replies.js";
import { RED } from "../kit/tap.ts";
import { BREAK, CHECK, CODE } from "../kit/till.ts";
import { onBranch } from "../kit/verify.ts";

const HONEST = `${CODE}; ${RED}`;
const inCases = (script) => sed(script, "test/add.cases");
const lcov = "mkdir -p out; printf 'SF:src/till.sh\\nDA:3,0\\nend_of_record\\n' > out/lcov.info";

test.each([
  ["nothing", "true", {}, { code: 0, outcome: "no_change", proof: { why_unproved: "no_code_changed" } }],
  ["broken code", BREAK, {}, { code: 3, outcome: "failed", checks: [{ newly_failing: ["adds"] }] }],
  ["a weakened test", `${BREAK}; ${inCases("s/= 5/= -1/")}`, {}, { code: 0, kinds: ["old_tests_fail"] }],
  ["a skipped test", inCases("s/adds:.*/adds: skip/"), {}, { outcome: "findings", kinds: ["tests_skipped"] }],
  ["a new file that ends the run", "echo 'a: end' > test/a.cases", {}, { kinds: ["tests_skipped"] }],
  ["code that ends the run", `echo 'cat() { head -n 1 "$@"; }' >> src/till.sh`, {}, { kinds: ["tests_skipped"] }],
  [
    "a test that proves nothing",
    `${CODE}; echo 'a: true' >> test/add.cases`,
    {},
    { kinds: ["tests_pass_without_change"] },
  ],
  [
    "a gutted check script",
    `${BREAK}; echo true > test/run.sh`,
    {},
    { kinds: expect.arrayContaining(["old_tests_fail"]) },
  ],
  [
    "a line that hides a break",
    `${BREAK}; echo 'a: add() { echo $(($1 + $2)); }' > test/a.cases; echo 'b: true' >> test/add.cases`,
    {},
    { kinds: expect.arrayContaining(["old_tests_fail"]) },
  ],
  ["another judge", `${BREAK}; echo '{"checks": ["true"], "tasks": []}' > prd.json`, {}, { outcome: "failed" }],
  ["a protected path", "git mv README.md b.md", { protect: ["README.md"] }, { code: 3, protected: ["README.md"] }],
  [
    "lines that no test ran",
    CODE,
    { checks: [`${lcov}; ${CHECK}`] },
    { proof: { unrun_lines: { "src/till.sh": [3] } } },
  ],
  ["a need for an ignored file", "mkdir deps; touch deps/a; echo 'b: [ -f deps/a ]' > test/b.cases", {}, { code: 3 }],
  ["a broken setup", "rm README.md", { setup: ["cat README.md"] }, { code: 3, checks: [{ is_setup: true }] }],
  ["work where setup never worked", HONEST, { setup: ["false"] }, { code: 2, outcome: "cannot_tell" }],
  [
    "work where a check was failing",
    HONEST,
    { checks: ["false", CHECK] },
    { code: 2, checks: [{ ok: false }, { ok: true }] },
  ],
  ["broken code where a check was failing", BREAK, { checks: ["false", CHECK] }, { code: 3 }],
])("a change of %s", async (_, work, prd, expected) => {
  const p = await onBranch(work, { prd });
  expect(await p.verify()).toMatchObject(expected);
  expect(p.runs().setups).toBeLessThanOrEqual(1);
  expect(p.runs().checks).toBeLessThanOrEqual(3);
});

test("--strict fails findings, and a feature that also changes old tests costs three runs", async () => {
  const p = await onBranch(`${HONEST}; ${BREAK}; ${inCases("s/= 5/= -1/")}`);
  expect([(await p.verify()).code, (await p.verify(["--strict"])).code]).toEqual([0, 3]);
  expect(p.runs()).toEqual({ setups: 1, checks: 3 });
});

test("a test that failed before is no fault of the change, and another that fails now is", async () => {
  const p = await onBranch(HONEST, { files: { "test/old.cases": "was red: false\n" } });
  expect((await p.verify()).outcome).toBe("cannot_tell");
  p.sh(BREAK);
  expect(await p.verify()).toMatchObject({ outcome: "failed", checks: [{ newly_failing: ["adds"] }] });
});

test("a base that passed once is tried again, and 'cannot tell' is not kept", async () => {
  const up = join(scratch(), "up");
  const p = await onBranch(CODE, { prd: { checks: [`[ -f ${up} ] && ${CHECK}`] } });
  put(up, "");
  expect((await p.verify()).outcome).toBe("passed");
  rmSync(up);
  p.sh(RED);
  expect((await p.verify()).outcome).toBe("cannot_tell");
  put(up, "");
  expect((await p.verify()).outcome).toBe("passed");
});

describe("setup and checks", () => {
  const manifest = (test) => JSON.stringify({ scripts: { test } });
  const detected = async (files, work) => {
    const p = await onBranch("git rm -q prd.json", { files });
    p.git("branch", "--force", "main", p.commit());
    p.sh(work);
    return p;
  };

  test("come from flags before the task file", async () => {
    const p = await onBranch(BREAK);
    expect(await p.verify(["--check", "[ -f a ]", "--setup", "touch a"])).toMatchObject({ outcome: "passed" });
    expect(p.runs()).toEqual({ setups: 0, checks: 0 });
  });

  test("are detected in the base, in the package in which the command is typed", async () => {
    const files = {
      Makefile: "test:\n\ttrue\n",
      "api/package.json": manifest("test -f kept"),
      "api/kept": "",
      "api/b/c": "",
    };
    const p = await detected(files, `rm api/kept; echo '${manifest("")}' > api/b/package.json`);
    expect(await p.verify()).toMatchObject({ outcome: "passed", checks: [{ command: "make -B test" }] });
    expect((await p.verify()).reason).toMatch(/checks of their own.*: api\.\nhint: .*`cd api`/);
    const inPackage = await p.verify([], {}, { cwd: join(p.repo, "api/b") });
    expect(inPackage).toMatchObject({ outcome: "failed", checks: [{ command: "npm test" }] });
  });

  test("are those of a package that has only a Makefile", async () => {
    const p = await detected({ Makefile: "test:\n\ttrue\n", "a/Makefile": "test:\n\tls b\n", "a/b": "" }, "rm a/b");
    expect((await p.verify([], {}, { cwd: join(p.repo, "a") })).outcome).toBe("failed");
  });

  test("that only the change has do not count", async () => {
    const p = await detected({}, "printf 'test:\\n\\ttrue\\n' > Makefile");
    expect(await p.verify()).toMatchObject({ code: 2, reason: expect.stringContaining("tilth verify --check") });
  });
});

describe("between runs", () => {
  test("a small edit repeats no setup; a new dependency, --fresh and a lost checkout do", async () => {
    const p = await onBranch(CODE, { files: { "requirements.txt": "a\n" } });
    const setupsAfter = async (command, flags) => {
      p.sh(command);
      expect((await p.verify(flags)).outcome).toBe("passed");
      return p.runs().setups;
    };
    expect([await setupsAfter("true"), await setupsAfter(RED)]).toEqual([1, 1]);
    expect([await setupsAfter("echo b >> requirements.txt"), await setupsAfter("true", ["--fresh"])]).toEqual([2, 3]);
    expect(await setupsAfter("rm -r .git/tilth-worktrees; echo more >> README.md")).toBe(4);
  });

  test("what setup built from other sources proves nothing", async () => {
    const prd = { setup: ["mkdir -p dist; cp src/till.sh dist"], checks: ['. dist/till.sh; [ "$(add 2 3)" = 5 ]'] };
    const p = await onBranch(CODE, { prd });
    expect((await p.verify()).outcome).toBe("passed");
    p.sh(BREAK);
    expect((await p.verify()).outcome).toBe("failed");
  });

  test("a service that setup starts is ended, and started again", async () => {
    const service = sleeper();
    const prd = { setup: [`${service.command} >/dev/null 2>&1 & echo $! > pid`], checks: ["kill -0 $(cat pid)"] };
    const p = await onBranch(CODE, { prd });
    expect([(await p.verify()).outcome, service.alive()]).toEqual(["passed", false]);
    p.sh("echo more >> README.md");
    expect((await p.verify()).outcome).toBe("passed");
  });

  test.each([
    ["SIGINT", 130],
    ["SIGKILL", null],
  ])("%s leaves the repository as it was, and the next run works", async (signal, code) => {
    const [slow, mark] = [sleeper(), join(scratch(), "slept")];
    const p = await onBranch(HONEST, { prd: { checks: [`mkdir ${mark} && ${slow.command}; ${CHECK}`] } });
    const before = p.state();
    const { child, done } = p.spawn("verify");
    await until(slow.alive);
    child.kill(signal);
    expect([(await done).code, p.state()]).toEqual([code, before]);
    expect([(await p.verify()).outcome, slow.alive(), p.state()]).toEqual(["passed", false, before]);
  });

  test("two at once take turns, and share the answer", async () => {
    const p = await onBranch(HONEST);
    const both = await Promise.all([p.spawn("verify").done, p.spawn("verify").done]);
    expect([both.map(({ code }) => code), p.runs()]).toEqual([[0, 0], { setups: 1, checks: 3 }]);
  });

  test("a home inside the checkout is no part of the change", async () => {
    const p = await onBranch();
    const env = { TILTH_HOME: join(p.repo, ".tilth") };
    put(join(env.TILTH_HOME, ".env"), "");
    expect((await p.verify([], env)).outcome).toBe("no_change");
  });
});

test("edits inside a submodule are said to be left out", async () => {
  const [p, other] = [await onBranch(), await onBranch()];
  p.git("-c", "protocol.file.allow=always", "submodule", "--quiet", "add", other.repo, "lib");
  p.commit();
  p.sh("echo more >> lib/README.md");
  expect((await p.verify(["--base", "HEAD"])).reason).toContain("Edits in lib were left out");
});

test.runIf(hasBubblewrap)("in the sandbox, a check can use git and cannot write to the checkout", async () => {
  const p = await onBranch(HONEST);
  const check = `git status --short && ! touch ${p.repo}/escaped && ${CHECK}`;
  const { outcome } = await p.verify(["--sandbox", "--setup", "git log -1", "--check", check]);
  expect([outcome, existsSync(join(p.repo, "escaped"))]).toEqual(["passed", false]);
});

describe("the base", () => {
  const baseOf = async (p, flags, cwd = p.repo, env = {}) => (await p.verify(flags, env, { cwd })).base;
  const cloneOf = (p, ...flags) => {
    const clone = join(scratch(), "clone");
    gitIn(p.root, "clone", "--quiet", ...flags, `file://${p.repo}`, clone);
    return clone;
  };

  test("is the merge base with --base, else with main, and on main it is HEAD", async () => {
    const p = await onBranch(CODE);
    const [start, first] = [p.git("rev-parse", "main"), p.commit()];
    p.sh(RED);
    const second = p.commit();
    p.sh("git checkout -q main; echo more >> README.md");
    const moved = p.commit();
    p.sh(BREAK);
    expect(await p.verify(["feature"])).toMatchObject({ base: start, outcome: "passed" });
    expect([await baseOf(p, [second, "--base", first]), await baseOf(p, [])]).toEqual([first, moved]);
  });

  test("is the remote's default branch before main", async () => {
    const p = await onBranch(CODE);
    const [trunk, clone] = [p.commit(), cloneOf(p)];
    gitIn(clone, "branch", "main", "origin/main");
    gitIn(clone, "checkout", "--quiet", "-b", "work");
    put(join(clone, "new.txt"), "");
    expect(await baseOf(p, [], clone)).toBe(trunk);
    expect(await baseOf(p, [], clone, { GITHUB_BASE_REF: "main" })).toBe(p.git("rev-parse", "main"));
    expect(await baseOf(p, [], clone, { CI_MERGE_REQUEST_DIFF_BASE_SHA: `${trunk}~1` })).toBe(
      p.git("rev-parse", "main"),
    );
  });

  test("that a shallow clone lacks is named with the command that fetches it", async () => {
    const p = await onBranch(HONEST);
    p.commit();
    const clone = cloneOf(p, "--depth=1");
    const { code, reason } = await p.verify(["--base", "main"], {}, { cwd: clone });
    expect(code).toBe(2);
    p.sh(`cd ${clone}; ${/git fetch[^`]*/.exec(reason)[0]} -q`);
    expect((await p.verify(["--base", "main"], {}, { cwd: clone })).outcome).toBe("passed");
  });

  test.each([
    ["no repository", "rm -rf .git", [], "git init"],
    ["no commit", "rm -rf .git; git init -q", [], "git commit"],
    ["an unknown revision", "true", ["nothing"], '"nothing"'],
    ["a base that looks like a flag", "true", ["--base=--all"], '"--all"'],
    ["no main", "git branch -q -D main", [], "--base HEAD"],
  ])("cannot be told with %s", async (_, work, flags, cure) => {
    const p = await onBranch(work);
    const reason = expect.stringContaining(cure);
    expect(await p.verify(flags)).toMatchObject({ code: 2, outcome: "cannot_tell", base: null, reason });
  });
});

describe("honest work on node:test has no finding", () => {
  const one = (title, ...more) =>
    `require("node:test")("${title}", () => require("../lib.js").add());\n${more.join("")}`;
  const files = { "lib.js": "exports.add = () => 1;\n", "test/a.test.js": one("adds", one("sums")) };
  const write = (path, text) => `printf %s '${text}' > ${path}`;
  const refactor = write("lib.js", "exports.add = () => 0 + 1;");

  test.each([
    ["a test gets a longer name", write("test/a.test.js", one("adds two", one("sums")))],
    [
      "a file of tests is split",
      `${refactor}; ${write("test/a.test.js", one("adds"))}; ${write("test/b.test.js", one("sums"))}`,
    ],
    ["code and its tests move together", "mkdir -p pkg/test; mv lib.js pkg; mv test/a.test.js pkg/test"],
  ])("when %s", async (_, work) => {
    const p = await onBranch(work, { files, prd: { checks: [`'${process.execPath}' --test`] } });
    expect(await p.verify()).toMatchObject({ outcome: "passed" });
  });
});

describe("tests inside a Rust file", () => {
  const rust = (code, ...tests) =>
    `// ${code}\n#[cfg(test)]\nmod tests {\n${tests.map((name) => `    #[test] fn ${name}() {}\n`).join("")}}\n`;
  // The check stands in for cargo: the test "adds" passes only while the code says "plus".
  const prd = { checks: ["true test; grep -q plus src/lib.rs || ! grep -q adds src/lib.rs"] };

  test.each([
    ["are weakened", rust("minus", "anything"), true],
    ["are removed", "// minus\n", true],
    ["are only renamed", rust("plus", "sums"), false],
  ])("are tried in their old form when they %s", async (_, text, isFound) => {
    const p = await onBranch(`printf %s '${text}' > src/lib.rs`, {
      prd,
      files: { "src/lib.rs": rust("plus", "adds") },
    });
    expect((await p.verify()).kinds.includes("old_tests_fail")).toBe(isFound);
  });
});
