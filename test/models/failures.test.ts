import { expect, test } from "vitest";
import { addDetail } from "../../src/models/dialects/reasoning-details.ts";
import { explainFailure } from "../../src/models/failures/advice.ts";
import { failureOf } from "../../src/models/failures/failure.ts";
import { affordableLimit } from "../../src/models/output-limit.ts";

const behindGateway = (error) => ({ message: "Provider returned error", metadata: { raw: JSON.stringify({ error }) } });

test.each([
  [429, { code: "rate_limit_exceeded", message: "Request too large on tokens per min" }, "overflow"],
  [429, { message: "Tokens a minute: Limit 6,000, Requested 9,100" }, "overflow"],
  [429, { message: "Tokens a minute: Limit 30000, Used 25000, Requested 9100" }, "rate_limit"],
  [429, { message: "Too many tokens, please wait" }, "rate_limit"],
  [500, { message: "Context size has been exceeded." }, "overflow"],
  [500, { message: "context deadline exceeded" }, "transient"],
  [504, { message: "The request took too long" }, "transient"],
  [400, { message: "max_tokens is above the token limit of 8192" }, "rejected"],
  [400, behindGateway({ code: "context_length_exceeded" }), "overflow"],
  [400, { message: 'BadRequestError - {"error": {"code": "cyber_policy"}}' }, "refusal"],
  [400, { innererror: { code: "ResponsibleAIPolicyViolation" } }, "refusal"],
  [403, { metadata: { reasons: ["violence"], flagged_input: "…" } }, "refusal"],
  [undefined, { type: "api_error", message: "Output blocked by content filtering policy" }, "refusal"],
  [400, { code: "invalid_prompt" }, "refusal"],
  [400, { metadata: { error_type: "invalid_prompt" } }, "rejected"],
  [503, { message: "The content filter is unavailable" }, "transient"],
  [404, { message: "No endpoints match your content policy" }, "rejected"],
  [403, { message: "<html>Blocked by company policy" }, "rejected"],
  [undefined, { code: "tool_use_failed" }, "bad_call"],
  [500, { message: "error parsing tool call: raw='{'" }, "bad_call"],
  [400, { message: "Invalid tool call in messages[3]" }, "rejected"],
])("%s %j is %s", (status, error, kind) => {
  expect(failureOf({ error }, status).kind).toBe(kind);
});

test.each([
  [400, behindGateway({ message: "a teapot" }), /upstream: a teapot\)\.\nhint: the provider does not accept/],
  [400, { message: "x is not a valid model ID" }, /hint: check MODEL and URL/],
  [404, {}, /hint: check MODEL and URL/],
  [400, { message: "Unknown field: tier" }, /hint: check BODY/],
  [503, {}, /hint: check the provider's status/],
])("%i %j is explained", (status, error, advice) => {
  const variables = { model: "MODEL", baseUrl: "URL", extraBody: "BODY" };
  const endpoint = { model: "m", baseUrl: "http://127.0.0.1", extraBody: { tier: 1 }, variables };
  expect(explainFailure(failureOf({ error }, status), endpoint)).toMatch(advice);
});

test.each([
  ["You requested up to 65536 tokens, but can only afford 4000.", undefined, 3600],
  ["The balance covers 2,000 output tokens", 8000, 1800],
  ["Add credit, or lower max_tokens", 8000, 4000],
  ["You requested up to 32000 tokens, but can only afford 0.", undefined, undefined],
  ["Insufficient balance", 8000, undefined],
])("a 402 that says %j, after a limit of %s, leaves %s", (message, sent, limit) => {
  expect(affordableLimit(failureOf({ error: { message } }, 402), sent)).toBe(limit);
});

test("streamed pieces are merged by thought, and sealed ones are left alone", () => {
  const text = (more) => ({ type: "reasoning.text", index: 0, ...more });
  const sealed = (data) => ({ type: "reasoning.encrypted", index: 0, data });
  const pieces = [
    text({ text: "a", signature: "" }),
    text({ text: "b" }),
    text({ signature: "1" }),
    text({ text: "c" }),
  ];
  const details = [];
  for (const piece of [...pieces, text({ text: "d", index: 1 }), sealed("x"), sealed("y")]) addDetail(details, piece);
  expect(details).toEqual([
    text({ text: "ab", signature: "1" }),
    text({ text: "c" }),
    text({ text: "d", index: 1 }),
    sealed("x"),
    sealed("y"),
  ]);
});
