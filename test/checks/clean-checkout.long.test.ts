import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { sabotaged } from "../kit/crash.ts";
import { scratch, sleeper, task, until } from "../kit/project.ts";
import { bash, CASE, inOrder, sed, submit } from "../kit/replies.js";
import { signTimes } from "../kit/repository.ts";
import { ASSERTION, BREAK, CODE, FEATURE, findings, kinds, returns, till } from "../kit/till.ts";
import { handsIn, withAgent } from "../kit/with-agent.ts";

const places = (p) => p.summary().tasks.map(({ proof }) => proof.checks);
const worktrees = (p) => p.git("worktree", "list").split("\n").length;
const UNDECLARED = "mkdir -p deps; touch deps/left-pad; echo 'test -f deps/left-pad' >> test/add.test.sh";

describe("a dependency that only the worker installed", () => {
  test("blocks where there is a setup, and is named", async () => {
    const p = await till({ prd: { setup: ["mkdir -p deps"] }, work: [UNDECLARED] });
    await p.tilth("run --max-iterations-per-task 4");
    expect([p.summary().counts.done, p.requests("evaluator")]).toEqual([0, []]);
    expect(p.results().at(-1)).toMatch(/not in the commit.*deps\/left-pad/s);
  });

  test("is sent back once in a run without a setup, and the finding names the fix", async () => {
    const p = await till({ work: [UNDECLARED, `${CODE}; ${ASSERTION} >> test/add.test.sh`] });
    await p.finishes();
    expect([returns(p), places(p)]).toEqual([["uncommitted"], ["worktree", "worktree"]]);
    expect(kinds(p)).toEqual(["not_proved_clean", "not_proved_clean"]);
    expect(findings(p)[0].text).toMatch(/lacks deps.*"setup"/);
  });
});

describe("setup", () => {
  test("runs for the worker, to warm the checkout, for a changed manifest, and afresh for the last task", async () => {
    const log = join(scratch(), "log");
    const p = await till({
      prd: { setup: [`echo seen: $(ls *.task 2>/dev/null) >> ${log}`] },
      work: ["touch 1.task", "touch 2.task requirements.txt", "touch 3.task", "touch 4.task"],
    });
    await p.finishes();
    expect(readFileSync(log, "utf8").replaceAll(".task", "")).toBe("seen:\nseen:\nseen: 1 2\nseen: 1 2 3 4\n");
    expect(worktrees(p)).toBe(2);
  });

  test.each([
    ["fails", (port) => `mkdir ${port} && mkdir deps`],
    ["quietly does nothing", (port) => `! mkdir ${port} || mkdir deps`],
  ])("that %s the second time costs the worker nothing", async (_, setup) => {
    const prd = { setup: [setup(join(scratch(), "port"))], checks: ["test -d deps"] };
    const p = await till({ prd, work: ["touch a", "touch b"] });
    await p.finishes();
    expect([returns(p), places(p)]).toEqual([[], ["worktree", "worktree"]]);
    expect(findings(p)[0].text).toContain("Make setup repeatable");
  });

  test("that the work breaks sends the work back", async () => {
    const worker = inOrder([bash("touch bad"), submit(), bash("mv bad good")]);
    const p = await till({ prd: { setup: ["test ! -f bad"] }, worker });
    await p.finishes();
    expect([returns(p), places(p), kinds(p)]).toEqual([["setup"], ["clean"], []]);
  });
});

test("of what setup and the checks write, only a check's edit to a tracked file is committed", async () => {
  const check = `test ! -f a || { ${sed("s/rough/smooth/", "a")}; touch 'made by check'; }`;
  const prd = { setup: ["echo rewritten > README.md; touch made-by-setup"], checks: [check] };
  const p = await till({ prd, work: ["echo rough > a"] });
  await p.finishes();
  expect([p.git("diff", "--name-only", "main", p.branch()), p.show("a")]).toEqual(["a\nprd.json", "smooth"]);
});

test("what a check makes in the worker's own worktree is not committed either", async () => {
  const p = await till({ prd: { checks: ["test ! -f a || touch report.xml"] }, work: ["touch a", "touch b"] });
  await p.finishes("run --proof off");
  expect(p.git("diff", "--name-only", "main", p.branch())).toBe("a\nb\nprd.json");
});

test.each([
  ["clean", "clean"],
  ["off", "worktree"],
])("--proof %s tries no variant of the work", async (level, checks) => {
  const p = await till({ work: [`${FEATURE}; ${BREAK}; rm test/add.test.sh`] });
  await p.finishes(`run --proof ${level}`);
  expect([p.summary().tasks[0].proof, kinds(p)]).toEqual([
    { checks, new_tests: "none", why_unproved: "proof_off" },
    [],
  ]);
  expect(p.events("command_ran").filter(({ purpose }) => purpose)).toEqual([]);
});

test("a path that is protected after the accept still sends the work back", async () => {
  const p = await till({ work: ["echo more >> README.md; touch free"] });
  signTimes(p, 1);
  await p.stops("run", "config_error", 2);
  expect(p.events("verdict_given")).toMatchObject([{ verdict: { verdict: "accept" } }]);
  p.git("config", "commit.gpgSign", "false");
  p.script.worker = ({ turn }) => (turn ? submit() : bash("git checkout HEAD README.md"));
  await p.finishes("resume --protect README.md");
  expect([returns(p), p.git("diff", "--name-only", "main", p.branch())]).toEqual([["protected"], "free\nprd.json"]);
});

const hasBubblewrap = spawnSync("bwrap", ["--ro-bind", "/", "/", "--unshare-pid", "true"]).status === 0;
test.each(["--parallel 2", ...(hasBubblewrap ? ["--sandbox"] : [])])("the proof works with %s", async (flag) => {
  const p = await till({
    prd: { setup: ["mkdir -p deps"] },
    work: [FEATURE, "echo true > test/b.test.sh; touch src/b"],
  });
  await p.finishes(`run ${flag}`);
  expect([places(p), kinds(p), worktrees(p)]).toEqual([["clean", "clean"], ["tests_pass_without_change"], 2]);
});

test("what an agent left running is ended before the checks, and it is told so", async () => {
  const server = sleeper();
  const checks = [`! ps -A -o args= | grep -qx '${server.command}'`, "test -f second"];
  const worker = [
    [{ file: "first" }, { run: `${server.command} &` }, handsIn(CASE)],
    [{ file: "second" }, handsIn(CASE)],
  ];
  const { p, agent } = await withAgent({ prd: { tasks: [task(1, { checks })] }, worker });
  await p.finishes();
  expect(agent.worker[1].prompt).toMatch(/test -f second.*were ended before the checks/s);
});

test("the hard wall clock ends a proof, and a resume completes it", async () => {
  const [slow, mark] = [sleeper(), join(scratch(), "slept")];
  const p = await till({
    work: [
      `${CODE}; echo '. src/till.sh; [ $(twice 1) = 2 ] || { mkdir ${mark} && ${slow.command}; }' > test/b.test.sh`,
    ],
  });
  const { done } = p.start("run --hard-caps --max-wall-clock-minutes 1");
  await until(slow.alive);
  p.clock.jump(60_000);
  expect([(await done).code, p.summary().stop.reason, slow.alive(), worktrees(p)]).toEqual([4, "wall_clock", false, 2]);
  await p.finishes("resume --max-wall-clock-minutes 60");
  expect(p.summary().tasks[0].proof).toEqual({ checks: "clean", new_tests: "fail_without_change" });
});

describe("after a kill in the middle of a proof", () => {
  async function killed() {
    const p = await till();
    await sabotaged(p, "run", { KILL_BEFORE: '"purpose":"without_change"' });
    expect(worktrees(p)).toBe(3);
    return p;
  }

  test("resume commits the work, and not the variant that was being tried", async () => {
    const p = await killed();
    await p.finishes("resume");
    expect([p.show("src/till.sh").includes("twice"), kinds(p), worktrees(p)]).toEqual([true, [], 2]);
  });

  test("cleanse removes the proof's checkout", async () => {
    const p = await killed();
    p.git("-C", p.path("workspace"), "reset", "--hard");
    const { code, out } = await p.tilth("cleanse --yes");
    expect([code, worktrees(p), existsSync(p.path("detached"))], out).toEqual([0, 1, false]);
  });
});
