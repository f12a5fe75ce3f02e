import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { expectNothingLost, sabotaged } from "../kit/crash.ts";
import { fleet } from "../kit/fleet.ts";
import { gitIn, project, put, task, tasks, until } from "../kit/project.ts";
import { accept, bash, diligent, endless, hang, inOrder, on, refuse, submit, write } from "../kit/replies.js";
import { together } from "../kit/timing.ts";

const traces = (p) => [p.git("branch", "--list", "tilth/*"), p.git("worktree", "list").split("\n").length];

describe("--parallel", () => {
  test("runs up to N at once, after their dependencies, and lands them in a straight line", async () => {
    const prd = {
      setup: ["true"],
      checks: ["mkdir -p __pycache__; touch __pycache__/a report.xml"],
      tasks: [...tasks(4), task(5, { depends_on: ["T-1", "T-4"], checks: ["ls T-1.txt T-4.txt"] })],
    };
    const p = await project({ prd, worker: together(3, diligent) });
    await p.finishes("run --parallel 3");
    let running = 0;
    const levels = p.events().map(({ type }) => {
      running += { task_started: 1, task_done: -1 }[type] ?? 0;
      return running;
    });
    expect([Math.max(...levels), p.git("rev-list", "--merges", p.branch()), ...traces(p)]).toEqual([3, "", "", 2]);
    // Three worktrees, three warm checkouts for proofs, and the cold one.
    expect(p.events("command_ran").filter(({ kind }) => kind === "setup")).toHaveLength(7);
    expect(p.files()).not.toContain("report.xml");
    expectNothingLost(p, ["T-1", "T-2", "T-3", "T-4", "T-5"], 0);
  });

  test("explains a conflict without markers to a resumed worker and to the evaluator", async () => {
    const worker = ({ task, nth }) => [bash(`printf '\\0${task}' > logo`), submit()][nth] ?? refuse(401);
    const p = await project({ prd: tasks(2), worker: together(2, worker) });
    await p.stops("run --parallel 2", "provider_error", 5);
    p.script.worker = ({ turn, raw }) => (turn ? submit() : bash(`${/git show \w{40}:/.exec(raw)}logo >> logo`));
    await p.finishes("resume");
    expect(p.show("logo").split("\0").sort()).toEqual(["", "T-1", "T-2"]);
    expect(p.requests("evaluator").at(-1).raw).toMatch(/both changes survive\W+n\W+n- logo/);
  });

  test("refuses the name that git gives a file in a folder's way", async () => {
    const worker = ({ task, nth }) =>
      [write(task === "T-1" ? "lib" : "lib/a"), submit(), submit(), bash("mv lib~* moved")][nth] ?? submit();
    const p = await project({ prd: tasks(2), worker: together(2, worker) });
    await p.finishes("run --parallel 2");
    expect(p.files()).toEqual(["README.md", "lib/a", "moved", "prd.json"]);
  });

  test("runs setup again when another task changed a manifest", async () => {
    const p = await project({
      files: { ".gitignore": "installed\n", "package.json": "{}" },
      prd: {
        setup: ["cp package.json installed"],
        tasks: [task(1), task(2, { checks: ["cmp package.json installed"] })],
      },
    });
    p.script.worker = together(2, async (request) => {
      if (request.task === "T-1") return request.turn ? submit() : write("package.json", "[]");
      await until(() => p.events("task_done").length > 0);
      return diligent(request);
    });
    await p.finishes("run --parallel 2");
    expect(p.events("case_returned")).toEqual([]);
  });

  test("lands over setup's leftovers and a person's edits in the session's worktree", async () => {
    const p = await project({ prd: { setup: ["touch lock"], tasks: tasks(2) }, worker: on("T-2", endless) });
    await p.stops("run --max-iterations-per-task 2", "iter_cap", 3);
    await p.stops("resume --parallel 2", "iter_cap", 3);
    put(p.path("workspace/README.md"), "Mine.\n");
    p.script.worker = ({ turn }) => (turn ? submit() : write("lock"));
    await p.finishes("resume");
    expect([p.subjects()[1], p.show("README.md"), p.show("lock")]).toEqual([
      "Edits made by hand between runs",
      "Mine.",
      "lock",
    ]);
  });

  test("never takes T-10's commit for T-1's", async () => {
    const p = await project({ prd: [task(1), task(10)] });
    p.script.worker = together(2, async (request) => {
      if (request.task === "T-1") await until(() => p.events("task_done").length > 0);
      return diligent(request);
    });
    await sabotaged(p, "run --parallel 2", { KILL_BEFORE: '"type":"rebase_started"' });
    await p.finishes("resume");
    expect(p.subjects()).toEqual(["T-10: Task 10", "T-1: Task 1"]);
  });

  test("runs the checks again on the new tip, and sends a newly failing one back", async () => {
    const p = await project({
      prd: tasks(2),
      worker: together(2, (request) => inOrder([diligent(request), submit(), write("peace")])(request)),
    });
    await p.finishes(["run", "--parallel=2", "--check", "test -f peace || ! ls T-1.txt T-2.txt"]);
    expect([p.events("case_returned").map(({ text }) => text), p.files().includes("peace")]).toEqual([
      [expect.stringContaining("other tasks' commits")],
      true,
    ]);
  });

  test("sends back accepted work that breaks the own check of a task that landed meanwhile", async () => {
    const p = await project({
      prd: [task(1, { checks: ["test ! -f clash"] }), task(2)],
      worker: on("T-2", inOrder([write("clash"), submit(), bash("mv clash peace")])),
      evaluator: together(2, async ({ task }) => {
        if (task === "T-2") await until(() => p.events("task_done").length > 0);
        return accept();
      }),
    });
    await p.finishes("run --parallel 2");
    expect(p.events("case_returned")).toMatchObject([{ task: "T-2", why: "earlier_check" }]);
    expect(p.files()).toEqual(["README.md", "T-1.txt", "peace", "prd.json"]);
  });

  test("starts nothing after a failure, and lets those in flight finish", async () => {
    const p = await project({ prd: tasks(3) });
    p.script.worker = async (request) => {
      if (request.task === "T-2") await until(() => p.events("task_stopped").length > 0);
      return on("T-1", endless)(request);
    };
    await p.stops("run --parallel 2 --max-iterations-per-task 2", "iter_cap", 3);
    expect([p.subjects(), p.summary().counts]).toEqual([["T-2: Task 2"], { done: 1, failed: 1, pending: 1 }]);
    p.script.worker = diligent;
    await p.finishes("resume --parallel 1");
    expect([p.show("T-1-draft-1.txt"), ...traces(p)]).toEqual(["T-1-draft-1.txt", "", 2]);
  });

  test.each([
    ["--hard-caps --max-tokens 60000", "token_cap", (p) => p.served() / 60_000],
    ["--max-dollars 6 --worker-price 100/100", "dollar_cap", (p) => p.served() / 60_000],
    ["--max-iterations 9", "session_iter_cap", (p) => p.requests().length / 9],
  ])("keeps %s hard, and uses it up", async (flags, reason, share) => {
    const p = await project({ prd: tasks(4), worker: (request) => ({ ...endless(request), usage: { output: 3000 } }) });
    await p.stops(`run --parallel 4 ${flags}`, reason, 4);
    expect(share(p)).toSatisfy((used) => used > 0.9 && used <= 1);
    expect(p.summary().usage.tokens).toBe(p.served());
  });

  test("shares a rate limit's wait between tasks", async () => {
    const p = await project({ prd: tasks(2) });
    p.script.worker = together(2, async (request) => {
      if (request.task === "T-1") return refuse(429, {}, { "retry-after": "600" });
      await until(() => seen.out.includes("waiting"));
      return diligent(request);
    });
    const { seen } = p.spawn("run --parallel 2");
    await until(() => seen.out.includes("T-2 waiting"));
    expect(p.requests()).toHaveLength(2);
  });

  test("a stop parks every task, and reset removes all their worktrees", async () => {
    const p = await project({ prd: tasks(2), worker: inOrder([write("kept"), hang()]) });
    const { done } = p.start("run --parallel 2");
    await until(() => p.requests().length === 4);
    p.signal("SIGTERM");
    expect([(await done).code, p.subjects()]).toEqual([143, []]);
    expect(p.summary().tasks.map(({ side_branch }) => p.git("show", `${side_branch}:kept`))).toEqual(["kept", "kept"]);
    const [, folder] = /work on T-2: (.*)/.exec((await p.tilth("status")).out);
    expect([dirname(folder), gitIn(folder, "branch", "--show-current")]).toEqual([
      p.path("tasks"),
      expect.stringContaining("/T-2-"),
    ]);
    expect([(await p.tilth("cleanse --yes")).code, (await p.tilth("reset --yes")).code, ...traces(p)]).toEqual([
      2,
      0,
      "",
      1,
    ]);
  });

  test.each(['"type":"rebase_started"', '"type":"rebased"', '"stage":"commit"', '"type":"task_done"'])(
    "a kill just before %s loses nothing",
    async (KILL_BEFORE) => {
      const p = await project({ prd: { checks: ["true"], tasks: tasks(2) }, worker: together(2, diligent) });
      expect((await sabotaged(p, "run --parallel 2", { KILL_BEFORE })).code).toBeNull();
      await p.finishes("resume");
      expectNothingLost(p, ["T-1", "T-2"], 1);
    },
  );

  test("takes over the partial work of a run that had one task at a time, and a person's edits", async () => {
    const p = await project({ prd: tasks(2), worker: on("T-1", endless) });
    await p.stops("run --max-iterations-per-task 2", "iter_cap", 3);
    put(p.path("workspace/by-hand"), "mine");
    p.script.worker = diligent;
    await p.finishes("resume --parallel 2");
    expect([p.subjects().length, p.show("by-hand"), p.show("T-1-draft-0.txt")]).toEqual([2, "mine", "T-1-draft-0.txt"]);
  });
});

test("a runner that vanishes in a conflict leaves the task's whole work to the next", async () => {
  const worker = ({ task, nth }) => [bash(`echo ${task} | tee shared ${task}`), submit()][nth] ?? hang();
  const f = await fleet({ prd: tasks(2), worker: together(2, worker) });
  const [a, b] = [await f.runner(), await f.runner()];
  const { done } = a.start("run --parallel 2 --remote origin");
  await until(() => a.requests("worker").length === 5);
  await until(() => {
    a.clock.jump(10_000);
    return f.remote("show", `refs/tilth/sessions/${a.sessions()[0]}:state.json`).includes('"conflict"');
  });
  f.seed.script.worker = ({ turn }) => (turn ? submit() : write("shared"));
  await b.finishes("resume --remote origin --takeover");
  expect(b.files()).toEqual(["README.md", "T-1", "T-2", "prd.json", "shared"]);
  a.signal("SIGTERM");
  await done;
});
