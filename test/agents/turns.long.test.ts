import { describe, expect, test } from "vitest";
import { startOf } from "../../src/support/process-identity.ts";
import { scratch, until } from "../kit/project.ts";
import { CASE } from "../kit/replies.js";
import { calls, handsIn, says, WORKS, withAgent } from "../kit/with-agent.ts";

describe("within one turn", () => {
  const times = (moves) => [...Array.from({ length: 14 }, (_, n) => moves(`${n}`)).flat(), ...WORKS];

  test.each([
    ["loop_cap", "run", (n) => calls(n, "read", { path: "a" })],
    ["loop_cap", "run --max-repeats 12", () => [{ permission: { kind: "execute", title: "sudo ls" } }]],
    ["fuel_cap", "run --max-fuel-per-task 200", (n) => calls(n, "read", { path: n })],
  ])("%s cancels the agent", async (reason, line, moves) => {
    const { p, agent } = await withAgent({ worker: [[...times(moves).slice(0, -2), { hang: true }]] });
    await p.stops(line, reason, 3);
    expect([agent.answers.includes("cancelled"), startOf(agent.worker[0].pid)]).toEqual([true, undefined]);
  });

  test("the same test after each new edit is no loop", async () => {
    const { p } = await withAgent({
      worker: [
        times((n) => [...calls(`e${n}`, "edit", { content: n }), ...calls(`t${n}`, "execute", { command: "test" })]),
      ],
    });
    await p.finishes("run --max-repeats 2");
  });

  test("stop cancels it, kills it and keeps its work", async () => {
    const { p, agent } = await withAgent({ worker: [[{ file: "kept" }, ...calls("1", "edit", {}), { hang: true }]] });
    const { done, seen } = p.start("run");
    await until(() => seen.out.includes("  edit"));
    await p.tilth("stop");
    expect([(await done).code, agent.answers, startOf(agent.worker[0].pid), p.show("kept")]).toEqual([
      130,
      ["cancelled"],
      undefined,
      "by the agent",
    ]);
  });
});

describe("a turn that nobody asked for", () => {
  test("is refused everything, and leaves no steps", async () => {
    const folder = scratch();
    const late = [says("Late words."), ...calls("late", "read", {}), { permission: { kind: "edit", title: "Late" } }];
    const { p, agent } = await withAgent({
      worker: [
        [...WORKS, { endTurn: true }, { awaits: `${folder}/checking` }, ...late, { run: `touch ${folder}/over` }],
      ],
    });
    const check = `[ -e work.txt ] || exit 0; touch ${folder}/checking; until [ -e ${folder}/over ]; do sleep 0.02; done`;
    await p.finishes(["run", "--check", check]);
    expect(agent.answers).toEqual(["reject_once"]);
    expect(JSON.stringify([p.events("message"), p.events("notice")])).not.toMatch(/Late|"late"/);
  });

  test.each([
    ["is not the next reply when it runs into that turn", [says("Not done yet.")], 2],
    ["is the reply when it took the prompt in", [], 1],
  ])("%s", async (_, rest, prompts) => {
    const ends = {
      update: { sessionUpdate: "usage_update", _meta: { "_claude/origin": { kind: "task-notification" } } },
    };
    const { p, agent } = await withAgent({ worker: [[{ file: "work.txt" }, handsIn(CASE), ends, ...rest], WORKS] });
    await p.finishes();
    expect(agent.worker).toHaveLength(prompts);
  });
});

describe("failures", () => {
  const crash = [{ crash: "the-last-words" }];

  test("a crash restarts it with the task, three attempts in all", async () => {
    const { p, agent } = await withAgent({ worker: [crash, crash, crash, crash, crash, WORKS] });
    expect((await p.stops("run", "provider_error", 5)).out).toMatch(
      /failed 3 times: it ended with exit code 9.*the-last-words/s,
    );
    await p.finishes("resume");
    expect([agent.worker[5].prompt, p.summary().tasks[0].iterations]).toEqual([
      expect.stringMatching(/# Task T-1.*broke off/s),
      1,
    ]);
  });

  test("but not when its last words are that it has no login", async () => {
    const { p, agent } = await withAgent({ worker: [[{ crash: "Not logged in" }]] });
    await p.stops("run", "config_error", 2);
    expect(agent.worker).toHaveLength(1);
    expect((await p.tilth("doctor")).out).toContain("start the agent yourself and log in");
  });

  test("silence restarts it too", async () => {
    const { p, agent } = await withAgent({ worker: [[{ hang: true }], WORKS] });
    const { done } = p.start("run");
    await until(() => agent.worker.length > 0);
    p.clock.jump(900_000);
    expect(await done).toMatchObject({ code: 0, out: expect.stringContaining("silent for 15m00s") });
  });

  test("a missing login or program is a config_error with its fix, also for doctor", async () => {
    const { p } = await withAgent({ worker: [[{ error: { code: -32000, message: "Authentication required" } }]] });
    expect((await p.stops("run", "config_error", 2)).out).toContain("log in");
    expect(await p.tilth("doctor")).toMatchObject({ code: 2, out: expect.stringContaining("not logged in") });
    expect(await p.tilth("run --worker-agent claude", { PATH: p.root })).toMatchObject({
      code: 2,
      out: expect.stringContaining("npm install --global @agentclientprotocol/claude-agent-acp"),
    });
  });
});

test("what an agent writes to stderr in an empty turn is the error, and doctor fails", async () => {
  const { p } = await withAgent({ worker: [[{ stderr: "the model m-9 is retired" }]] });
  await p.stops("run", "empty_responses", 3);
  expect(p.summary().stop.message).toContain("the model m-9 is retired");
  expect(await p.tilth("doctor")).toMatchObject({ code: 2, out: expect.stringMatching(/✗ agent.*m-9 is retired/s) });
});
