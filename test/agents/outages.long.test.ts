import { describe, expect, test } from "vitest";
import { claude, codex, DOWN, HOUR, LIMIT, MINUTE, status, TOO_MANY } from "../kit/agent-errors.ts";
import { ACCEPTS, calls, installAs, says, WORKS, withAgent } from "../kit/with-agent.ts";

describe("in a run", () => {
  const times = (count, turn) => Array.from({ length: count }, () => turn);
  const openings = (turns) => turns.map(({ prompt }) => prompt.includes("T-1"));

  test("an outage costs no iteration or review, and the opening is not sent again", async () => {
    const { p, agent } = await withAgent({
      worker: [...times(6, [says(TOO_MANY)]), WORKS],
      evaluator: [...times(4, [DOWN]), ACCEPTS],
    });
    await p.finishes();
    expect([openings(agent.worker), openings(agent.evaluator), p.summary().tasks[0].iterations]).toEqual([
      [true, ...times(6, false)],
      [true, ...times(4, false)],
      1,
    ]);
  });

  test("an error as text fails doctor, in any words if Codex marks the turn as failed", async () => {
    const { p } = await withAgent({ worker: [[status("systemError"), says("Any words\n\n")]] });
    expect(await p.tilth("doctor")).toMatchObject({ code: 2, out: expect.stringContaining("Any words") });
  });

  test("an agent that turns out to have dropped the opening gets it again", async () => {
    const { p, agent } = await withAgent({ evaluator: [[DOWN], [says("Go on with what?")], ACCEPTS] });
    await p.finishes();
    expect(openings(agent.evaluator)).toEqual([true, false, true]);
  });

  test("Gemini, which drops it, gets it with each retry until it has begun", async () => {
    const { p, agent } = await withAgent({ worker: [[DOWN], [...calls("1", "read", {}), DOWN], WORKS] });
    installAs(p, "gemini", "gemini");
    await p.finishes();
    expect(openings(agent.worker)).toEqual([true, true, false]);
  });

  test("waiting for an outage ends, but starts again whenever the agent got work done", async () => {
    const working = Array.from({ length: 8 }, (_, n) => [...calls("1", "read", { n }), DOWN]);
    const { p, agent } = await withAgent({ worker: [...working, [DOWN]] });
    const { out } = await p.stops("run", "provider_error", 5, { TILTH_PROVIDER_PATIENCE_MINUTES: "1" });
    expect([out, agent.worker.length > 8]).toEqual([
      expect.stringMatching(/503 Unavailable\.[^\n]*\s+hint: try again later/),
      true,
    ]);
  });

  test("a usage limit is waited out until its reset, whether typed or in prose", async () => {
    const _meta = { "_claude/rateLimit": { status: "rejected", resetsAt: Date.now() / 1000 + 3600 } };
    const typed = [{ update: { sessionUpdate: "usage_update", _meta } }, { error: claude("", "rate_limit") }];
    const { p } = await withAgent({ worker: [typed, [{ error: { code: 429, message: "Retry in 40m" } }], WORKS] });
    await p.finishes("run", { TILTH_MAX_WALL_CLOCK_MINUTES: "200" });
    expect(p.clock.sleeps).toEqual([expect.closeTo(HOUR, -5), expect.closeTo(40 * MINUTE, -4)]);
  });

  test("one with no time is probed slowly until the wall clock ends", async () => {
    const { p, agent } = await withAgent({ worker: [[LIMIT]] });
    await p.stops("run", "provider_error", 5, { TILTH_MAX_WALL_CLOCK_MINUTES: "60" });
    expect([p.clock.sleeps.reduce((sum, ms) => sum + ms), agent.worker.length]).toEqual([expect.closeTo(HOUR, -5), 17]);
  });

  test.each([
    ["provider_error", 5, codex("Quota exceeded. Check your plan and billing details.")],
    ["provider_error", 5, codex("You’ve hit your usage limit. Try again in 5 days.")],
    ["refused", 3, claude("API Error: 400 Output blocked by content filtering policy", "unknown")],
  ])("%s, %i, at once for %j", async (reason, code, error) => {
    const { p, agent } = await withAgent({ worker: [[{ error }]] });
    await p.stops("run", reason, code);
    expect([agent.worker.length, p.clock.sleeps]).toEqual([1, []]);
  });
});
