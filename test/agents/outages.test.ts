import { describe, expect, test } from "vitest";
import { Agent } from "../../src/agents/agent.ts";
import { waitIn } from "../../src/agents/failures/reset-time.ts";
import { TurnEnding } from "../../src/agents/failures/turn-ending.ts";
import { UNKNOWN_PROFILE } from "../../src/agents/profiles/profiles.ts";
import { stillClock } from "../kit/clock.ts";
import { ACCEPTS, calls, handsIn, installAs, says, WORKS, withAgent } from "../kit/with-agent.ts";

const [MINUTE, HOUR] = [60_000, 3_600_000];
const claude = (words, errorKind) => ({ code: -32603, message: `Internal error: ${words}`, data: { errorKind } });
const codex = (message) => ({
  code: -32603,
  message: "Internal error",
  data: { message, codexErrorInfo: "usageLimitExceeded" },
});
const status = (type) => ({
  update: { sessionUpdate: "session_info_update", _meta: { codex: { threadStatus: { type } } } },
});
const TOO_MANY = "exceeded retry limit, last status: 429 Too Many Requests\n\n";
const DOWN = { error: claude("API Error: 503 Unavailable.", "server_error") };
const LIMIT = { error: codex("You’ve hit your usage limit. Try again later.") };

test.each([
  ["resets 3pm (Europe/Berlin)", 2 * HOUR],
  ["resets 12:30am (UTC)", 12.5 * HOUR],
  ["resets Mar 29 at 2pm (Europe/Berlin)", 48 * HOUR],
  ["resets Sun 12pm (UTC)", 48 * HOUR],
  ["try again at Mar 30th, 2026 5:10 PM.", new Date(2026, 2, 30, 17, 10) - Date.UTC(2026, 2, 27, 12)],
  ["regain access on 2026-03-28 at 00:00 UTC.", 12 * HOUR],
  ["resets at 2026-03-27T15:00:30+02:00", HOUR + 30_000],
  ["will reset after 2h3m4s.", 2 * HOUR + 184_000],
  ["Try again in 1 day, 2 hours and 5 minutes", 26 * HOUR + 5 * MINUTE],
  ["retry in 250ms", 250],
  ["resets 11:59am (UTC)", undefined],
  ["resets 3pm (Mars/Olympus)", undefined],
  ["retry 3 times or try again later", undefined],
])("the wait in %s", (prose, ms) => {
  expect(waitIn(prose, Date.UTC(2026, 2, 27, 12))).toBe(ms);
});

test.each([
  ["transient", DOWN.error],
  ["transient", claude("API Error: Connection error.", "unknown")],
  ["transient", { code: 503, message: "The model is overloaded." }],
  ["transient", [says("Let me"), says("unexpected status 502 Bad Gateway: <p>\nOh\n</p>\n\n")]],
  ["transient", [status("systemError"), says("Any words\n\n")]],
  ["rate_limit", [says("Looking."), ...calls("1", "read", {}), says(TOO_MANY)]],
  ["rate_limit", claude("API Error: Request rejected (429) · Slow down", "rate_limit")],
  ["usage limit", LIMIT.error],
  ["usage limit", claude("You're out of extra usage · resets 3pm (UTC)", "rate_limit")],
  [
    "usage limit",
    { code: 429, message: "You exceeded your current quota, please check your plan and billing details." },
  ],
  ["quota", codex("Quota exceeded. Check your plan and billing details.")],
  ["quota", claude("API Error: 402 Pay", "unknown")],
  ["quota", claude("Credit balance is too low", "billing_error")],
  ["quota", [says("unexpected status 402 Payment Required: Pay\n\n")]],
  ["refusal", claude("API Error: 400 Output blocked by content filtering policy", "unknown")],
  ["refusal", [says("Invalid prompt: your prompt was flagged as potentially violating our usage policy\n\n")]],
  ["refusal", [says("No.")], "refusal"],
  ["rejected", claude("There's an issue with the selected model (x).", "model_not_found")],
  ["UserError", { code: 400, message: '{"error":{"message":"API key not valid."}}' }],
  ["nothing", claude("Prompt is too long")],
  ["nothing", claude("The Claude Agent process exited unexpectedly.")],
  ["nothing", [says("The rate limit gives 429 Too Many Requests: you've hit your usage limit.")]],
  ["nothing", [says(TOO_MANY), ...calls("1", "read", {}), says("That was in the log.")]],
  ["nothing", [handsIn({ summary: TOO_MANY }), says(TOO_MANY)]],
  ["nothing", [says(TOO_MANY), status("idle")]],
])("%s is read from %j", (expected, given, stopReason = "end_turn") => {
  const agent = new Agent({ name: "agent", path: "x", args: [], profile: UNKNOWN_PROFILE }, stillClock());
  const ending = new TurnEnding();
  let read = "nothing";
  try {
    for (const { update } of Array.isArray(given) ? given : []) ending.hear(update);
    agent.throwIfLasting(given, ending);
    agent.throwIfFailed({ stopReason }, ending);
  } catch (error) {
    read = error.isUsageLimit ? "usage limit" : (error.kind ?? error.constructor.name);
  }
  expect(read).toBe(expected);
});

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

  test("patience ends, but starts anew whenever the agent got work done", async () => {
    const working = Array.from({ length: 8 }, (_, n) => [...calls("1", "read", { n }), DOWN]);
    const { p, agent } = await withAgent({ worker: [...working, [DOWN]] });
    const { out } = await p.stops("run", "provider_error", 5, { TILTH_PROVIDER_PATIENCE_MINUTES: "1" });
    expect([out, agent.worker.length > 8]).toEqual([expect.stringMatching(/503 Unavailable\. Resume later/), true]);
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
