import { spawnSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { AS_DAEMON, project, sleeper, task, tasks, until } from "../kit/project.ts";
import { bash, call, calls, inOrder, submit, write } from "../kit/replies.js";

describe("a command", () => {
  test("has no stdin or prompts, real pipes, and its streams in order", async () => {
    const p = await project({
      worker: inOrder([
        bash(
          "cat; echo 1; echo 2 > /dev/stderr; echo 3; sleep 0 & wait; echo $GIT_PAGER $GIT_TERMINAL_PROMPT; touch a; exit 7",
        ),
      ]),
    });
    await p.finishes();
    expect(p.results()[0]).toBe("1\n2\n3\ncat 0\n[exit 7]");
  });

  test("can leave a child that serves later commands and ends with its task", async () => {
    const { command, alive } = sleeper();
    const seen = {};
    const p = await project({ prd: tasks(2) });
    p.script.worker = ({ task, turn }) => {
      seen[`${task} ${turn}`] = alive();
      return [bash(task === "T-1" ? `${command} & ${AS_DAEMON}${command} &` : "true"), write(task)][turn] ?? submit();
    };
    await p.finishes();
    expect(seen).toMatchObject({ "T-1 2": true, "T-2 0": false });
  });

  test.each([
    [undefined, 120],
    [300, 300],
    [5000, 900],
  ])("that asks for %s seconds times out after %i, with its output so far", async (timeout, seconds) => {
    const { command, alive } = sleeper();
    const p = await project({ worker: inOrder([bash(`echo early; touch a; ${command}`, { timeout })]) });
    const { done } = p.start("run");
    await until(alive);
    p.clock.jump(seconds * 1000);
    await done;
    expect(p.results()[0]).toBe(`early\n[timed out after ${seconds} s]`);
  });

  test.for([[], ["--sandbox"]])(
    "keeps long output, masked, for tools and commands to read %s",
    async (flags, { skip }) => {
      skip(flags.length > 0 && spawnSync("bwrap", ["--ro-bind", "/", "/", "true"]).status !== 0, "needs bubblewrap");
      const flood = "seq 20000; printf hunter2-; sleep 0.01; echo hunter2; seq 20000";
      const p = await project({ env: { A_TOKEN: "hunter2-hunter2" }, files: { "pkg/flood.sh": flood } });
      const kept = () => / in (\S+\.log) /.exec(p.results()[0])[1];
      const steps = [
        () => bash("sh flood.sh; touch made", { workdir: "pkg" }),
        () => calls(call("grep", { pattern: "secret|hunter", path: kept() })),
        () => calls(call("read_file", { path: kept(), offset: 20_001, limit: 1 })),
        () => bash(`grep -c '' ${kept()}`),
        () => write(kept()),
      ];
      p.script.worker = ({ turn }) => steps[turn]?.() ?? submit();
      await p.finishes(["run", ...flags]);
      expect(p.results().slice(1, 5).join("\n")).toMatch(
        /log:20001:\[secret\]\n\[secret\]\n.*\n *40001\n.*outside the worktree/,
      );
      expect(p.files().filter((path) => /made|log/.test(path))).toEqual(["pkg/made"]);
    },
  );
});

test("a task with unmet requirements is passed over with its dependants", async () => {
  const p = await project({
    prd: [task(1, { requires: { commands: ["no-such-program"] } }), task(2, { depends_on: ["T-1"] }), task(3)],
  });
  const { out } = await p.stops("run", "blocked", 3);
  expect(out).toContain("T-1 needs the command no-such-program; T-2 needs T-1 (pending)");
  expect([p.subjects(), p.summary().counts]).toEqual([["T-3: Task 3"], { done: 1, failed: 0, pending: 2 }]);
});
