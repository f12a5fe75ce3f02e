import { describe, expect, test } from "vitest";
import { project, until } from "../kit/project.ts";
import { diligent, frame, hang, inOrder, refuse, say, stream, write } from "../kit/replies.js";

const IMPATIENT = "run --provider-patience-minutes 0";
const perDay = { violations: [{ quotaId: "GenerateRequestsPerDayPerProjectPerModel" }] };
const poison = {
  choices: [
    {
      delta: {
        tool_calls: [{ index: 0, id: "1", function: { name: "bash", arguments: '{"command":"touch poison"}' } }],
      },
    },
  ],
};

test.each([
  ["429", refuse(429), 5],
  [
    "429 worded like a quota (Gemini)",
    refuse(429, [{ error: { message: "You exceeded your current quota", details: [{ retryDelay: "1.5s" }] } }]),
    5,
  ],
  ["402 with a wait (OpenRouter)", refuse(402, {}, { "retry-after": "1" }), 5],
  ["a rate limit inside a 200", stream({ error: { code: 429, metadata: { error_type: "rate_limit_exceeded" } } }), 5],
  ["500", refuse(500), 3],
  ["529", refuse(529, { type: "overloaded_error" }), 3],
  ["500 that quotes other errors", refuse(500, { message: "insufficient_quota, 429" }), 3],
  ["a dropped connection", { raw: (response) => response.destroy() }, 3],
  [
    "a page instead of a reply",
    { raw: (response) => response.writeHead(200, { "content-type": "text/html" }).end("<p>Log in") },
    3,
  ],
  ["400", refuse(400), 1],
  ["400 that mentions a rate limit", refuse(400, { message: "429 rate limit" }), 1],
  ["400 for a low balance (Anthropic)", refuse(400, { message: "Your credit balance is too low" }), 1],
  ["402", refuse(402, { type: "billing_error" }), 1],
  ["429 insufficient_quota", refuse(429, { type: "insufficient_quota" }), 1],
  ["429 credit_balance_exhausted", refuse(429, { code: "credit_balance_exhausted" }), 1],
  ["429 for a spend limit", refuse(429, { code: "project_spend_limit_exceeded" }), 1],
  ["429 for a usage limit", refuse(429, { code: "organization_usage_limit_exceeded" }), 1],
  [
    "429 for an enforced limit (Anthropic)",
    refuse(429, { details: { error_code: "enforced_spend_limit_reached" } }),
    1,
  ],
  ["429 for a day's quota (Gemini)", refuse(429, [{ error: { details: [perDay, { retryDelay: "5s" }] } }]), 1],
  ["an empty account inside a 200", stream({ error: { code: "insufficient_quota" } }), 1],
])("%s gets its attempts", async (_, reply, attempts) => {
  const p = await project({ worker: () => reply });
  const { out } = await p.stops(IMPATIENT, "provider_error", 5);
  expect([p.requests().length, p.summary().tasks[0]]).toEqual([
    attempts,
    expect.objectContaining({ status: "pending", iterations: 0 }),
  ]);
  expect(out).toMatch(/failed: .*\s+hint: .*(TILTH_\w+|does not accept this request)/);
});

test("back-off doubles from a second, with jitter", async () => {
  const p = await project({ worker: () => refuse(429) });
  await p.stops(IMPATIENT, "provider_error", 5);
  expect(p.clock.sleeps.map((ms) => Math.floor(Math.log2(ms / 1000)))).toEqual([0, 1, 2, 3]);
});

test.each([
  ["seconds", () => refuse(429, {}, { "retry-after": "90" })],
  ["milliseconds", () => refuse(429, {}, { "retry-after-ms": "90000", "retry-after": "1" })],
  ["a date", () => refuse(503, {}, { "retry-after": new Date(Date.now() + 90_500).toUTCString() })],
  ["a detail", () => refuse(429, [{ error: { details: [{ retryDelay: "89.9s" }] } }])],
])("a wait stated as %s is obeyed", async (_, refusal) => {
  const p = await project({ worker: (request) => (request.nth === 0 ? refusal() : diligent(request)) });
  await p.finishes();
  expect(p.clock.sleeps).toEqual([expect.closeTo(90_000, -3.5)]);
});

test.each([
  [60, "all_done", 0],
  [180, "provider_error", 5],
])("a reset in %i minutes, beyond patience, with 120 on the wall clock: %s", async (minutes, reason, code) => {
  const p = await project({ worker: inOrder([refuse(429, {}, { "retry-after": `${minutes * 60}` })], diligent) });
  await p.stops("run", reason, code);
  expect(p.clock.sleeps).toHaveLength(code === 0 ? 1 : 0);
});

test.each([
  ["ends early", "openai-compatible", stream(poison), undefined],
  [
    "has an error beside its usage",
    "openai-compatible",
    stream(poison, { error: { code: 502 }, usage: { prompt_tokens: 70 } }),
    70,
  ],
  [
    "has an error on its choice",
    "openai-compatible",
    stream(poison, { choices: [{ finish_reason: "error", error: { code: 502 } }] }, { usage: { prompt_tokens: 70 } }),
    70,
  ],
  [
    "is overloaded",
    "anthropic",
    stream(
      { type: "message_start", message: { usage: { input_tokens: 70 } } },
      { type: "error", error: { type: "overloaded_error" } },
    ),
    70,
  ],
  ["lacks message_stop", "anthropic", stream({ type: "message_start", message: { usage: { input_tokens: 70 } } }), 70],
  [
    "fails",
    "openai",
    stream({ type: "response.failed", response: { error: { code: "server_error" }, usage: { input_tokens: 70 } } }),
    70,
  ],
  ["has an error event", "openai", stream({ type: "error", code: "server_error", message: "Oops" }), 0],
])("a stream that %s (%s) is retried, and only its usage is kept", async (_, provider, reply, spent) => {
  const p = await project({ worker: inOrder([reply], diligent) });
  await p.finishes(`run --provider ${provider}`);
  expect(p.files().join() + p.requests().at(-2).raw).not.toContain("poison");
  const { tokens, estimated } = p.summary().usage;
  if (spent === undefined) expect([tokens > p.served(), estimated]).toEqual([true, true]);
  else expect(tokens).toBe(p.served() + spent);
});

test("silence is timed out", async () => {
  const p = await project({ worker: inOrder([hang()], diligent) });
  const { done } = p.start("run");
  await until(() => p.requests().length > 0);
  p.clock.jump(300_000);
  expect(await done).toMatchObject({ code: 0, out: expect.stringContaining("silence for 5m00s") });
});

test("keep-alives keep a call open for a while, but not for ever", async () => {
  const p = await project();
  const chatter = (response) => {
    response.writeHead(200, { "content-type": "text/event-stream" });
    const beat = setInterval(
      () => response.write(frame(": keep-alive") + frame({ choices: [{ delta: {} }] }), () => p.clock.jump(30_000)),
      20,
    );
    response.on("close", () => clearInterval(beat));
  };
  p.script.worker = inOrder([{ raw: chatter }], diligent);
  expect((await p.finishes()).out).toContain("only keep-alives for 15m00s");
});

test("the words of a reply or a tool classify nothing", async () => {
  const scary = "429 insufficient_quota: prompt is too long";
  const p = await project({ worker: inOrder([say(scary), write("a", scary)]) });
  await p.finishes();
  expect(p.clock.sleeps).toEqual([]);
});

describe("an outage", () => {
  test("is probed at the breaker's pace until the time to wait is over", async () => {
    const p = await project({ worker: () => refuse(503) });
    const { out } = await p.stops("run --provider-patience-minutes 10", "provider_error", 5);
    expect(p.clock.sleeps.slice(4, 10).map((ms) => Math.round(ms / 10_000))).toEqual([1, 2, 4, 8, 12, 12]);
    expect(p.summary().duration_ms / 60_000).toBeCloseTo(10, 0);
    expect(out).toMatch(/waiting .*is unavailable.*giving up in/);
  });

  test.each([
    ["SIGUSR2", 0],
    ["SIGTERM", 143],
  ])("wait is cut short by %s", async (signal, code) => {
    const p = await project({ worker: inOrder([refuse(429, {}, { "retry-after": "600" })], diligent) });
    const { child, seen, done } = p.spawn("run");
    await until(() => seen.out.includes("waiting"));
    child.kill(signal);
    expect((await done).code).toBe(code);
  });
});

describe("doctor", () => {
  test.each([
    [refuse(401, { message: "Bad key" }), /Bad key\.\s+hint: check TILTH_API_KEY/],
    [say("pong"), /did not call a tool\.\s+hint: set TILTH_WORKER_MODEL/],
  ])("names each failure with its fix", async (reply, fix) => {
    const { code, out } = await (await project({ prd: "[", worker: () => reply })).tilth("doctor");
    expect([code, out.match(/^✗/gm).length]).toEqual([2, 2]);
    expect(out).toMatch(fix);
  });
});

test.each([
  ["left open", () => {}],
  ["cut", (response) => response.destroy()],
])("a reply is whole at its last event, though the connection is then %s", async (_, after) => {
  const events = [{ choices: [{ delta: { content: "Hello." }, finish_reason: "stop" }] }, "data: [DONE]"];
  const raw = (response) => response.write(events.map(frame).join(""), () => after(response));
  const p = await project({ worker: inOrder([{ raw }, write("a")]) });
  await p.finishes();
  expect(p.events("waiting")).toEqual([]);
});
