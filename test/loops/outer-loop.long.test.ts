import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { project, tasks } from "../kit/project.ts";
import { accept, diligent, endless, inOrder, nothing, on, read, refuse, reject, say, write } from "../kit/replies.js";

describe("a run", () => {
  test("commits as the user when git knows one", async () => {
    const p = await project();
    p.git("config", "user.name", "Configured");
    p.git("config", "user.email", "configured@example.com");
    await p.finishes();
    expect(p.git("log", "-1", "--format=%an %ce", p.branch())).toBe("Configured configured@example.com");
  });

  test("refuses a repository with no commit, and a folder with no repository", async () => {
    const p = await project();
    rmSync(`${p.repo}/.git`, { recursive: true });
    expect(await p.tilth("run")).toMatchObject({ code: 2, out: expect.stringContaining("not in a git repository") });
    p.git("init", "--quiet");
    expect(await p.tilth("run")).toMatchObject({ code: 2, out: expect.stringContaining("no commit yet") });
    expect(p.sessions()).toEqual([]);
  });

  test("mentions an unfinished session of the same file", async () => {
    const p = await project({ worker: endless });
    await p.stops("run --max-iterations-per-task 1", "iter_cap", 3);
    const [first] = p.sessions();
    p.script.worker = diligent;
    expect((await p.tilth("run")).out).toContain(`tilth resume ${first}`);
  });

  test("a refused call names the setting and fails no task", async () => {
    const p = await project({ worker: inOrder([write("a.txt"), refuse(404, { message: "No such model" })]) });
    const { out } = await p.stops("run", "provider_error", 5);
    expect(out).toMatch(/No such model.*\s+hint: .*TILTH_WORKER_MODEL/);
    expect([p.subjects(), p.summary().counts]).toEqual([
      ["WIP (provider_error): T-1: Task 1"],
      { done: 0, failed: 0, pending: 1 },
    ]);
  });
});

describe("both sides of each cap", () => {
  const usage = { input: 90, output: 10 };
  const metered = { worker: (request) => ({ ...diligent(request), usage }), evaluator: () => ({ ...accept(), usage }) };

  test.each([
    [301, 2, "all_done", 0],
    [300, 1, "token_cap", 4],
  ])("with %i tokens, %i tasks of 300 get done", async (cap, done, reason, code) => {
    const p = await project({ prd: tasks(2), ...metered });
    await p.stops(`run --max-tokens ${cap}`, reason, code);
    expect(p.summary().counts).toEqual({ done, failed: 0, pending: 2 - done });
  });

  test.each([
    [119, 2, "all_done", 0],
    [120, 1, "wall_clock", 4],
  ])("when a task takes %i minutes, %i get done", async (minutes, done, reason, code) => {
    const p = await project({ prd: tasks(2) });
    p.script.evaluator = () => {
      p.clock.jump(minutes * 60_000);
      return accept();
    };
    await p.stops("run --idle-timeout-seconds 0", reason, code);
    expect(p.summary().counts.done).toBe(done);
    await p.finishes("resume");
  });

  test.each([
    [3, "all_done", 0],
    [2, "iter_cap", 3],
  ])("three replies under an iteration cap of %i: %s", async (cap, reason, code) => {
    const p = await project({ worker: inOrder([nothing(), read("README.md"), write("a.txt")]) });
    await p.stops(`run --max-iterations-per-task ${cap}`, reason, code);
    expect(p.summary().tasks[0].iterations).toBe(cap);
  });

  test.each([
    [3, "all_done", 0],
    [2, "evaluator_cap", 3],
  ])("two rejections under an evaluator cap of %i: %s", async (cap, reason, code) => {
    const p = await project({ evaluator: inOrder([reject(), reject()], accept) });
    await p.stops(`run --max-evaluator-calls-per-task ${cap}`, reason, code);
    expect(p.requests("evaluator")).toHaveLength(cap);
  });

  test.each([
    [2, "all_done", 0],
    [3, "empty_responses", 3],
  ])("%i empty replies in a row: %s", async (count, reason, code) => {
    const p = await project({ worker: inOrder(Array(count).fill(nothing()), diligent) });
    await p.stops("run", reason, code);
    expect(p.clock.sleeps).toEqual([2000, 4000]);
    expect(p.requests()[2].body.messages).toEqual(p.requests()[0].body.messages);
  });

  test.each([
    [2, "all_done", 0],
    [3, "no_case", 3],
  ])("%i turns without a tool call: %s", async (count, reason, code) => {
    const p = await project({ worker: inOrder([say("Hm."), write("a.txt"), ...Array(count).fill(say("Done?"))]) });
    await p.stops("run", reason, code);
    expect(p.requests()[1].body.messages.at(-1).content).toContain("submit_case");
  });

  test("a failure halts the run, with an empty placeholder if there is no work", async () => {
    const p = await project({ prd: tasks(3), worker: on("T-2", () => say("Hm.")) });
    await p.stops("run", "no_case", 3);
    expect(p.subjects()).toEqual(["T-1: Task 1", "FAILED (no_case): T-2: Task 2"]);
    expect([p.git("diff", `${p.branch()}^`, p.branch()), p.requests("worker", "T-3")]).toEqual(["", []]);
  });
});

describe("resume", () => {
  async function halted() {
    const p = await project({ prd: tasks(2), worker: on("T-2", endless) });
    const { out } = await p.stops("run --max-iterations-per-task 2", "iter_cap", 3);
    p.script.worker = diligent;
    return { p, out };
  }

  test("is the command that the summary names, and reviews the partial work with the rest", async () => {
    const { p, out } = await halted();
    const resumed = await p.finishes(/next +tilth (.*)/.exec(out)[1]);
    expect(resumed.out).toContain("1 done, 1 to do: T-2 (retry with its partial work)");
    expect(p.subjects()).toEqual(["T-1: Task 1", "T-2: Task 2"]);
    expect(p.requests("evaluator", "T-2")[0].raw).toContain("+T-2-draft-0.txt");
    expect(p.requests("worker", "T-2").at(-1).raw).toContain("left uncommitted work in: T-2-draft-0.txt");
  });

  test("does not take a commit for a placeholder because of its text", async () => {
    const p = await project({ prd: tasks(2) });
    await p.stops("run --max-tokens 1", "token_cap", 4);
    p.git("-C", p.path("workspace"), "commit", "--allow-empty", "--message=FAILED (iter_cap): T-2: Task 2");
    await p.finishes("resume --max-tokens 0");
    expect(p.subjects()).toEqual(["T-1: Task 1", "FAILED (iter_cap): T-2: Task 2", "T-2: Task 2"]);
  });

  test("rebuilds a summary that is behind", async () => {
    const { p } = await halted();
    const behind = readFileSync(p.path("summary.json"));
    await p.finishes("resume");
    writeFileSync(p.path("summary.json"), behind);
    expect(JSON.parse((await p.tilth("status --json")).stdout).counts.done).toBe(2);
    const before = p.requests().length;
    await p.finishes("resume", { TILTH_WORKER_MODEL: "" });
    expect(p.requests()).toHaveLength(before);
  });

  test("meets a token cap again with no call, and says where the value came from", async () => {
    const p = await project({ prd: tasks(2) });
    await p.stops("run --max-tokens 10", "token_cap", 4);
    const { out } = await p.stops("resume", "token_cap", 4);
    expect(out).toContain("TILTH_MAX_TOKENS=10); the limit came from the remembered flag --max-tokens; raise it");
    expect(p.requests()).toHaveLength(3);
    await p.finishes(/next +tilth (.*)/.exec(out)[1]);
  });

  test("warns when a cap from a variable has gone", async () => {
    const p = await project({ prd: tasks(2) });
    await p.stops("run", "token_cap", 4, { TILTH_MAX_TOKENS: "10" });
    expect((await p.finishes("resume")).out).toContain(
      "TILTH_MAX_TOKENS was 10 (from the environment) and is now 2,000,000",
    );
  });
});
