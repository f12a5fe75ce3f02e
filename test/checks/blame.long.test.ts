import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { gitIn, project, put, scratch, task, tasks, until } from "../kit/project.ts";
import { bash, diligent, inOrder, on, submit, write } from "../kit/replies.js";

const findings = (p) => p.summary().tasks.flatMap((one) => one.findings.map(({ kind }) => kind));
const keepsTrying = ({ task, nth }) => (nth % 2 ? submit() : write(`${task}-try-${nth}`));

function commitByHand(p, name) {
  put(p.path("workspace", name), "");
  gitIn(p.path("workspace"), "add", name);
  gitIn(p.path("workspace"), "commit", "--message=By hand");
}

/** A service, which goes down when `victim` starts. `needsIt` is a command that fails without it. */
function service(victim = "T-2") {
  const down = join(scratch(), "down");
  const worker = on(victim, (request) => {
    put(down, "");
    return keepsTrying(request);
  });
  return { down, worker, needsIt: `{ ! test -f ${down} || { echo refused; exit 1; }; }` };
}

/** It stops with the evidence, spends nothing until the service is back, and then ends with no finding but `usual`. */
async function expectOutage(p, down, { flags = "", usual = [] } = {}) {
  const { out } = await p.stops(`run --keep-going${flags}`, "checks_broken", 2);
  expect([p.summary().stop.message, p.summary().counts.failed], out).toEqual([expect.stringContaining("refused"), 0]);
  expect(p.requests("worker", "T-2").length).toBeLessThanOrEqual(4);
  const spent = p.requests().length;
  await p.stops("resume", "checks_broken", 2);
  expect(p.requests()).toHaveLength(spent);
  rmSync(down);
  p.script.worker = (request) => (request.task === "T-2" ? submit() : diligent(request));
  await p.finishes("resume");
  expect([...new Set(findings(p))]).toEqual(usual);
}

describe("a service that goes down stops the run as checks_broken", () => {
  test("when a check needs it", async () => {
    const { down, worker, needsIt } = service();
    await expectOutage(await project({ prd: { checks: [needsIt], tasks: tasks(3) }, worker }), down);
  });

  test("during the first task", async () => {
    const { down, worker, needsIt } = service();
    await expectOutage(await project({ prd: { checks: [needsIt], tasks: [task(2), task(3)] }, worker }), down);
  });

  test("when only an earlier task's work has made a check need it", async () => {
    const { down, worker, needsIt } = service();
    const prd = { setup: ["true"], checks: [`test ! -f T-1.txt || ${needsIt}`], tasks: tasks(3) };
    await expectOutage(await project({ prd, worker }), down);
  });

  test("when setup needs it too", async () => {
    const { down, worker, needsIt } = service();
    await expectOutage(await project({ prd: { setup: [needsIt], checks: [needsIt], tasks: tasks(3) }, worker }), down);
  });

  test("when only setup needs it, which is then not taken for one that cannot run twice", async () => {
    const { down, worker, needsIt } = service();
    const p = await project({ prd: { setup: [needsIt], checks: ["true"], tasks: tasks(2) }, worker });
    await expectOutage(p, down);
    expect(p.summary().tasks.map(({ proof }) => proof.checks)).toEqual(["clean", "clean"]);
  });

  test("when pre-commit runs the check first", async () => {
    const { down, worker, needsIt } = service();
    const p = await project({ prd: { checks: [needsIt], tasks: tasks(3) }, worker });
    p.put(".git/hooks/pre-commit", `#!/bin/sh\n${needsIt}\n`, 0o755);
    await expectOutage(p, down);
  });

  test.each(["full", "clean"])("when an earlier task's own check needs it, with --proof %s", async (proof) => {
    const { down, worker, needsIt } = service();
    const p = await project({ prd: [task(1, { checks: [needsIt] }), task(2, { checks: ["true"] })], worker });
    await expectOutage(p, down, { flags: ` --proof ${proof}` });
    expect(p.events("case_returned")).toEqual([]);
  });

  test("while a failing tip is being fixed, which then goes on", async () => {
    const { down, worker, needsIt } = service("proof-1");
    const p = await project({ prd: { checks: [`${needsIt} && test ! -f bad`], tasks: tasks(1) }, worker });
    await p.finishes();
    commitByHand(p, "bad");
    await p.stops("resume", "checks_broken", 2);
    rmSync(down);
    p.script.worker = ({ turn }) => (turn ? submit() : bash("rm bad"));
    await p.finishes("resume");
  });

  test("when no clean checkout works, since setup cannot run twice", async () => {
    const { down, worker, needsIt } = service();
    const prd = { setup: [`mkdir ${down}.port deps`], checks: [`test -d deps && ${needsIt}`], tasks: tasks(3) };
    const p = await project({ prd, files: { ".gitignore": "deps\n" }, worker });
    await p.stops("run", "checks_broken", 2);
    rmSync(down);
    p.script.worker = diligent;
    await p.finishes("resume");
    expect([...new Set(findings(p))]).toEqual(["not_proved_clean"]);
  });
});

describe("the task is blamed", () => {
  const breaksTwice = inOrder([bash("touch bad"), submit(), write("a"), submit(), bash("rm bad")]);

  test("for a hook that keeps failing while the checks pass", async () => {
    const p = await project({ prd: { checks: ["true"], tasks: tasks(1) }, worker: breaksTwice });
    p.put(".git/hooks/pre-commit", "#!/bin/sh\ntest ! -f bad\n", 0o755);
    await p.finishes();
    expect(p.events("case_returned").map(({ why }) => why)).toEqual(["hook", "hook"]);
  });

  test("for breaking an earlier task's check that needs the build before it", async () => {
    const p = await project({
      prd: [
        task(1, { checks: ["cp -R src made", "test -f made/a && test ! -f made/bad"] }),
        task(2, { checks: ["true"] }),
      ],
      files: { ".gitignore": "made\n", "src/a": "" },
      worker: on("T-2", inOrder([bash("touch src/bad"), submit(), bash("mv src/bad src/b")])),
    });
    await p.finishes();
    expect(p.events("case_returned")).toMatchObject([{ why: "earlier_check" }]);
  });

  test("for a check that needs what the tests before it have built", async () => {
    const tests = "mkdir made; touch made/a; printf 'TAP version 13\\nok 1 - a\\n1..1\\n'";
    const p = await project({
      prd: { setup: ["true"], checks: [tests, "test -f made/a && test ! -f bad"], tasks: tasks(2) },
      files: { ".gitignore": "made\n" },
      worker: on("T-2", inOrder([bash("touch bad"), submit(), submit(), bash("mv bad good")])),
    });
    await p.finishes();
    expect(p.events("case_returned").map(({ why }) => why)).toEqual(["check", "check"]);
    expect(p.events("command_ran").filter(({ purpose, ok }) => purpose === "without_task" && !ok)).toEqual([]);
  });

  test("for a check that an earlier task outdated, and that it is to fix", async () => {
    const own = { checks: ["test ! -f bad"] };
    const steps = { "T-2": inOrder([bash("touch bad")]), "T-3": breaksTwice };
    const worker = (request) => (steps[request.task] ?? diligent)(request);
    const p = await project({ prd: [task(1, own), task(2), task(3, own)], worker });
    await p.finishes();
    expect(findings(p)).toEqual(["earlier_check_fails"]);
  });

  test("under a setup that has been edited since the last commit, and could not run there", async () => {
    const prd = { setup: ["true"], checks: ["test ! -f bad"], tasks: tasks(2) };
    const p = await project({ prd, worker: on("T-2", breaksTwice) });
    await p.finishes("run --only T-1");
    commitByHand(p, "more.sh");
    p.put("prd.json", JSON.stringify({ ...prd, setup: ["sh more.sh"] }));
    await p.finishes("resume");
    expect(p.events("case_returned").map(({ why }) => why)).toEqual(["check", "check"]);
  });

  test("and a check that has since been taken out of the task file is not run for that", async () => {
    const { down, needsIt } = service();
    const prd = { checks: [needsIt, "test ! -f bad"], tasks: tasks(2) };
    const p = await project({ prd, worker: on("T-2", breaksTwice) });
    await p.finishes("run --only T-1");
    put(down, "");
    p.put("prd.json", JSON.stringify({ ...prd, checks: ["test ! -f bad"] }));
    await p.finishes("resume");
    expect(p.events("command_ran").filter(({ output }) => output.includes("refused"))).toEqual([]);
  });

  test("once a person has fixed on the branch what has begun to fail everywhere", async () => {
    const { down, worker } = service();
    const check = `{ test -f cure || test ! -f ${down}; } && test ! -f bad`;
    const p = await project({ prd: { checks: [check], tasks: tasks(2) }, worker });
    await p.stops("run --keep-going", "checks_broken", 2);
    commitByHand(p, "cure");
    p.script.worker = ({ turn }) => breaksTwice({ nth: turn });
    await p.finishes("resume");
  });

  test("for what an earlier task broke unseen, behind a stale build of setup's", async () => {
    const steps = {
      "T-1": inOrder([bash("echo bad > app")]),
      "T-2": inOrder([write("a"), submit(), write("b"), submit(), bash("echo good > app")]),
    };
    const p = await project({
      prd: { setup: ["cat ap? > built"], checks: ["grep good built"], tasks: tasks(2) },
      files: { app: "good", ".gitignore": "built" },
      worker: (request) => steps[request.task](request),
    });
    await p.finishes();
    expect([p.events("case_returned").length, p.show("app")]).toEqual([2, "good"]);
  });

  test("for its own failure, once the checks have come to need what only the worktree has", async () => {
    const steps = { "T-2": inOrder([bash("touch needs; mkdir deps")]), "T-3": breaksTwice };
    const p = await project({
      prd: { checks: ["{ test ! -f needs || test -d deps; } && test ! -f bad"], tasks: tasks(3) },
      files: { ".gitignore": "deps\n" },
      worker: (request) => (steps[request.task] ?? diligent)(request),
    });
    await p.finishes();
    expect(p.summary().tasks.map(({ proof }) => proof.checks)).toEqual(["clean", "worktree", "worktree"]);
  });
});

describe("a task is not blamed", () => {
  test("for an earlier task's check that only ever passed in the worktree", async () => {
    const p = await project({
      prd: [task(1, { checks: ["test -d deps"] }), task(2, { checks: ["true"] }), task(3, { checks: ["true"] })],
      files: { ".gitignore": "deps\n" },
      worker: on("T-1", inOrder([bash("touch a; mkdir deps")])),
    });
    await p.finishes();
    expect(p.events("case_returned").filter(({ why }) => why === "earlier_check")).toEqual([]);
  });

  test("for the check of a task that landed after it began", async () => {
    const p = await project({ prd: [task(1, { checks: ["test -f T-1.txt"] }), task(2)] });
    p.script.worker = async (request) => {
      if (request.task === "T-2") await until(() => p.events("task_done").length > 0);
      return diligent(request);
    };
    await p.finishes("run --parallel 2");
    expect([p.events("case_returned"), findings(p)]).toEqual([[], []]);
  });

  test("for a check ahead that times out once", async () => {
    const once = join(scratch(), "once");
    const check = `! { test -f T-1.txt && test -f T-2.txt && mkdir ${once}; } || sleep 60`;
    const p = await project({ prd: { checks: [check], tasks: tasks(2) } });
    await p.finishes("run --parallel 2 --check-timeout-seconds 3");
    expect([existsSync(once), p.events("case_returned")]).toEqual([true, []]);
  });
});
