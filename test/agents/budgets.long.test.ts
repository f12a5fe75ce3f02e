import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dialectAt } from "../kit/dialects.js";
import { serve } from "../kit/model.ts";
import { KEY, project, put, ROOT, scratch } from "../kit/project.ts";
import { stream } from "../kit/replies.js";
import { says, WORKS, withAgent } from "../kit/with-agent.ts";

const AGENTS = {
  claude: {
    program: "claude-agent-acp",
    prefix: "ANTHROPIC",
    path: "/v1/messages?beta=true",
    body: { model: "claude-haiku-4-5", max_tokens: 32_000, thinking: { type: "enabled", budget_tokens: 31_999 } },
  },
  codex: { program: "codex-acp", prefix: "OPENAI", path: "/responses", body: { model: "gpt-5" } },
};

/** The provider writes as much as it may, up to 3,000 tokens. The agent's key is also Tilth's own. */
async function behindGateway(name, calls) {
  const { program, prefix, path, body } = AGENTS[name];
  const sent = [];
  const { url } = await serve(({ url, headers }, response, raw) => {
    const body = JSON.parse(raw);
    const output = Math.min(3000, body.max_tokens ?? body.max_output_tokens);
    sent.push({ url, headers, body, tokens: 50 + output });
    if (body.fails) return response.writeHead(401, { "x-echo": KEY }).end(`${KEY} is wrong`);
    if (url.includes("count_tokens")) return response.end("{}");
    const usage = body.uncounted ? { input: 0, output: 0 } : { input: 50, output };
    stream(...dialectAt(url.split("?")[0]).events({ text: "Hello", calls: [] }, usage)).raw(response);
  });
  const bin = scratch();
  put(join(bin, program), `#!/bin/sh\nexec "${process.execPath}" "${join(ROOT, "test/kit/api-agent.js")}"`, 0o755);
  const env = {
    PATH: `${bin}:${process.env.PATH}`,
    TILTH_WORKER_AGENT: name,
    TILTH_WORKER_MODEL: "",
    [`${prefix}_BASE_URL`]: `${url}/base/`,
    [`${prefix}_API_KEY`]: KEY,
    HEADERS: `x-key: ${KEY}`,
    SEEN: join(bin, "seen"),
    CALLS: JSON.stringify(calls.map((call) => ({ path, ...call, body: { ...body, ...call.body } }))),
  };
  return { p: await project({ env }), sent, seen: () => JSON.parse(readFileSync(env.SEEN, "utf8")) };
}

test.each([
  ["claude", "--max-dollars 0.06", "dollar_cap", "dollars", 0.06],
  ["codex", "--max-dollars 0.1", "dollar_cap", "dollars", 0.1],
  ["codex", "--hard-caps --max-tokens 10000", "token_cap", "tokens", 10_000],
])("%s with a key is limited by %s", async (name, flags, reason, unit, limit) => {
  const { p, sent, seen } = await behindGateway(name, Array(9).fill({}));
  const { out } = await p.stops(`run ${flags}`, reason, 4);
  const { usage } = p.summary();
  expect(usage).toMatchObject({ tokens: sent.reduce((sum, { tokens }) => sum + tokens, 0), lower_bound: false });
  expect(usage[unit]).toSatisfy((used) => used <= limit && used > 0.75 * limit);
  expect([sent[0].url, JSON.stringify(sent[0].headers).includes(KEY)]).toEqual([`/base${AGENTS[name].path}`, true]);
  expect(sent.filter(({ body }) => body.thinking?.budget_tokens >= body.max_tokens)).toEqual([]);
  expect(JSON.stringify([seen(), p.events("notice")]) + out).not.toMatch(new RegExp(`${KEY}|not hard`));
});

test("only the token's holder passes, only to what is counted or free, and an error hides the key", async () => {
  const { p, sent, seen } = await behindGateway("claude", [
    { token: "another" },
    { path: "/v1/messages/batches" },
    { body: { max_tokens: "many" } },
    { path: "/v1/messages/count_tokens" },
    { body: { fails: true } },
    { body: { uncounted: true } },
    { body: { tools: [{ type: "code_execution_20250825" }] } },
  ]);
  await p.stops("run --max-dollars 5", "blocked", 3);
  const { answers, env } = seen();
  expect(answers.map(([status]) => status)).toEqual([401, 404, 400, 200, 401, 200, 400]);
  expect([answers[4], sent.length]).toEqual([[401, "[secret] is wrong", "[secret]"], 3]);
  expect(p.summary().usage).toMatchObject({ estimated: true, dollars: expect.toSatisfy((dollars) => dollars > 0) });
  await expect(fetch(env.ANTHROPIC_BASE_URL)).rejects.toThrow();
});

test.each([
  [
    "an unlisted model counts as an expensive one",
    { body: { model: "new" } },
    "blocked",
    3,
    "counts as gpt-6-astra",
    0.1505,
  ],
  ["a way round the gateway stops the run", { used: 100 }, "config_error", 2, "without passing Tilth", 0.001],
])("under a hard budget, %s", async (_, call, reason, code, said, dollars) => {
  const { p } = await behindGateway("codex", [call]);
  expect((await p.stops("run --max-dollars 5", reason, code)).out).toContain(said);
  expect(p.summary().usage.dollars).toBe(dollars);
});

test("fast mode is reserved and counted at its own price", async () => {
  const { p, sent } = await behindGateway("claude", Array(9).fill({ body: { speed: "fast" } }));
  await p.stops("run --max-dollars 0.2", "dollar_cap", 4);
  const billed = sent.reduce((sum, { tokens }) => sum + (6 * (50 + (tokens - 50) * 5)) / 1e6, 0);
  expect([p.summary().usage.dollars, billed <= 0.2, sent.length]).toEqual([expect.closeTo(billed, 5), true, 2]);
});

const used = (used, more) => ({ update: { sessionUpdate: "usage_update", used, ...more } });
const costs = (amount) => ({ cost: { amount, currency: "USD" } });
const haiku = { _meta: { "_claude/model": "claude-haiku-4-5" } };

test.each([
  ["its cost", [used(10, costs(0.5)), used(20, costs(1.5))], "", { tokens: 30, dollars: 1.5 }],
  ["its calls at the user's price", [used(1e5), used(1e5)], "9/50/1/9", { tokens: 2e5, dollars: 1.08 }],
  ["each call twice", [used(9e5, haiku), used(9.3e5, haiku)], "", { tokens: 9.3e5 }],
])("a soft cap cancels the turn of an agent that reports %s", async (_, reports, price, usage) => {
  const { p } = await withAgent({ worker: [[...reports, { hang: true }]] });
  p.env.TILTH_WORKER_PRICE = price;
  const { out } = await p.stops("run --max-dollars 1", "dollar_cap", 4);
  expect(out).toMatch(/\$1\.00 for the session \(soft, not hard\).*run summary.*soft, not hard/s);
  expect(p.summary()).toMatchObject({ usage, caps: expect.arrayContaining([expect.objectContaining({ soft: true })]) });
});

const totals = { usage: { inputTokens: 0, cachedReadTokens: 99_000, outputTokens: 1000 } };

test.each([
  ["totals correct an estimate", [used(1e5), totals], "9/50/1/9", { dollars: 0.149 }, /reported neither/],
  ["a late cost covers earlier tokens", [used(1e5), used(1e5, costs(0.2))], "", { dollars: 0.2 }, /reported neither/],
  ["tokens have no price", [used(1e5)], "", { dollars: null, unpriced_tokens: 1e5 }, /set TILTH_WORKER_PRICE/],
])("under a soft cap, %s", async (_, reports, price, usage, warning) => {
  const { p } = await withAgent({ worker: [[says("Working."), ...reports, ...WORKS]] });
  p.env.TILTH_WORKER_PRICE = price;
  expect((await p.finishes("run --max-dollars 5")).out).toMatch(warning);
  expect(p.summary().usage.worker).toMatchObject({ tokens: 1e5, unpriced_tokens: 0, ...usage });
});
