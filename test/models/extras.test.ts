import { expect, test } from "vitest";
import { MessagesReply } from "../../src/models/dialects/messages-reply.ts";
import { ResponsesReply } from "../../src/models/dialects/responses-reply.ts";
import { billOf, extrasAskedIn, worstCaseOf } from "../../src/models/prices/extras.ts";
import { Tariff } from "../../src/models/prices/tariff.ts";

/** A token costs a dollar, and ten with the model "costly". */
function tariffs() {
  const [own, costly] = [1, 10].map((rate) => new Tariff(({ input, output }) => rate * (input + output)));
  return (model) => (model === "costly" ? costly : own);
}

function billed(reply, body, asked = {}, tariffOf = tariffs()) {
  reply.takeWhole(body);
  const { input, output, dollars } = billOf(reply.usage, asked, tariffOf);
  return [input + output, Number(dollars.toFixed(4))];
}

const OWN = { input_tokens: 90, output_tokens: 10 };
const step = (type, model) => ({ ...OWN, type, model });

test.each([
  ["an advisor", { iterations: [step("message"), step("advisor_message", "costly"), step("message")] }, {}, 300, 1200],
  ["a compaction", { iterations: [step("compaction")] }, {}, 200, 200],
  ["a fallback", { iterations: [step("message"), step("fallback_message", "costly")] }, {}, 200, 1100],
  ["a reported cost", { iterations: [step("compaction")], cost: 7 }, {}, 200, 7],
  ["searches", { server_tool_use: { web_search_requests: 3 } }, {}, 100, 100.03],
  [
    "an hour's cache",
    { cache_creation_input_tokens: 100, cache_creation: { ephemeral_1h_input_tokens: 50 } },
    {},
    200,
    230,
  ],
  ["fast mode in one region", { speed: "fast", inference_geo: "us" }, {}, 100, 660],
  ["fast mode that was asked for", {}, { speed: "fast" }, 100, 600],
  ["fast mode that was not served", { speed: "standard" }, { speed: "fast" }, 100, 100],
])("a Messages reply is billed for %s", (_, usage, asked, ...bill) => {
  expect(billed(new MessagesReply(), { content: [], usage: { ...OWN, ...usage } }, asked)).toEqual(bill);
});

test("a Responses reply is billed for its tier and its hosted tools", () => {
  const body = { output: [{ type: "web_search_call" }], service_tier: "priority", usage: OWN };
  expect(billed(new ResponsesReply(), body)).toEqual([100, 250.01]);
});

test("a call reserves what it asks for, and as much as an earlier one cost beyond its totals", () => {
  const tariffOf = tariffs();
  const reserved = (body) => {
    const { promptTokens, rates } = worstCaseOf(extrasAskedIn(body, 100), 100, tariffOf);
    return [Number((promptTokens * rates.input).toFixed(2)), rates.output];
  };
  const advised = { tools: [{ type: "advisor_20260301", model: "costly" }] };
  const compacted = (value) => ({ context_management: { edits: [{ type: "compact_20260112", trigger: { value } }] } });
  expect(
    [
      { tools: [{ name: "own" }] },
      { speed: "fast" },
      { system: [{ cache_control: { ttl: "1h" } }] },
      { tools: [{ type: "web_search_20250305", max_uses: 8 }] },
      compacted(101),
      compacted(100),
      advised,
    ].map(reserved),
  ).toEqual([
    [100, 1],
    [600, 6],
    [160, 1],
    [100.08, 1],
    [100, 1],
    [4296, 1],
    [42_060, 1],
  ]);
  const iterations = [step("message"), { ...step("advisor_message", "costly"), output_tokens: 9910 }];
  billed(new MessagesReply(), { content: [], usage: { ...OWN, iterations } }, {}, tariffOf);
  expect([advised, {}].map(reserved)).toEqual([
    [100_100, 1],
    [100, 1],
  ]);
});
