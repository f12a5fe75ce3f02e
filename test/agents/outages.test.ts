import { expect, test } from "vitest";
import { Agent } from "../../src/agents/agent.ts";
import { waitIn } from "../../src/agents/failures/reset-time.ts";
import { TurnEnding } from "../../src/agents/failures/turn-ending.ts";
import { UNKNOWN_PROFILE } from "../../src/agents/profiles/profiles.ts";
import { claude, codex, DOWN, HOUR, LIMIT, MINUTE, status, TOO_MANY } from "../kit/agent-errors.ts";
import { stillClock } from "../kit/clock.ts";
import { calls, handsIn, says } from "../kit/with-agent.ts";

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
    for (const { update } of Array.isArray(given) ? given : []) ending.observe(update);
    agent.throwIfPermanent(given, ending);
    agent.throwIfFailed({ stopReason }, ending);
  } catch (error) {
    read = error.isUsageLimit ? "usage limit" : (error.kind ?? error.constructor.name);
  }
  expect(read).toBe(expected);
});
