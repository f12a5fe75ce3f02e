import { describe, expect, test } from "vitest";
import { NO_USAGE, type Usage } from "../../src/models/model.ts";
import type { PricedModel } from "../../src/models/prices/pricing.ts";
import { Tariff } from "../../src/models/prices/tariff.ts";

const GATEWAY = { baseUrl: "http://127.0.0.1:4000/v1", provider: "openai-compatible", dialect: "chat" } as const;
const tariffOf = (model: string, more?: Partial<PricedModel>): Promise<Tariff> =>
  Tariff.of({ ...GATEWAY, model, ...more });
const used = (input: number, output: number, dollars: number | null = null): Usage => ({
  ...NO_USAGE,
  input,
  output,
  dollars,
});
const perMillion = (input: number, output: number): unknown => ({
  input: expect.closeTo(input / 1e6, 10),
  output: expect.closeTo(output / 1e6, 10),
});

describe("names", () => {
  test.each<[string, number, PricedModel["provider"]?]>([
    ["models/gemini-2.5-pro", 1.25, "gemini"],
    ["google/gemini-2.5-pro", 1.25],
    ["vertex_ai/gemini-2.5-pro", 1.25],
    ["anthropic/claude-sonnet-4.5:nitro", 3, "openrouter"],
    ["openai/gpt-4o:online:floor", 2.5],
    ["openai/gpt-4o:extended", 6, "openrouter"],
    ["deepseek/deepseek-r1:free", 0, "openrouter"],
    ["openrouter/anthropic/claude-sonnet-4.5", 3],
    ["us.anthropic.claude-sonnet-4-5-20250929-v1:0", 3.3],
    ["bedrock/converse/global.anthropic.claude-sonnet-4-5-20250929-v1:0", 3],
    ["anthropic.claude-haiku-4-5", 1.1],
    ["openai.gpt-oss-120b", 0.15],
    ["claude-opus-4@20250514", 15],
    ["azure/gpt-4o", 2.5],
    ["anthropic/claude-opus-4-5[1m]", 5],
    ["GPT-4o[128K]", 2.5],
  ])("%s costs $%d for a million input tokens", async (model, dollars, provider = GATEWAY.provider) => {
    expect((await tariffOf(model, { provider })).costOf(used(1000, 0))).toBeCloseTo(dollars / 1000, 8);
  });

  test.each<[string, PricedModel["provider"]?]>([
    ["anthropic/claude-sonnet-4.5:free", "openrouter"],
    ["deepseek/deepseek-r1:free:online", "openrouter"],
    ["deepseek/deepseek-r1:free"],
    ["acme/unheard-of:nitro", "openrouter"],
    ["hosted_vllm/gpt-4o"],
    ["my-openai/gpt-4o"],
    ["Qwen/Qwen3-32B"],
    ["us.anthropic.claude-unheard-of-v1:0"],
    ["claude-unheard-of@20250514"],
  ])("%s stays unknown", async (model, provider = GATEWAY.provider) => {
    const tariff = await tariffOf(model, { provider });
    expect([tariff.known, tariff.costOf(used(1000, 10)), tariff.worstRates(1000)]).toEqual([false, null, undefined]);
  });
});

describe("reported costs", () => {
  test.each([
    ["the table's", "gpt-4o", undefined],
    ["the user's", "scripted", { input: 2.5, output: 10 }],
  ])("raise %s price, and never lower it", async (_, model, price) => {
    const tariff = await tariffOf(model, { price });
    expect(tariff.costOf(used(1000, 100, 0.001))).toBe(0.001);
    expect(tariff.worstRates(0)).toEqual(perMillion(2.5, 10));
    tariff.costOf(used(1000, 100, 0.007));
    tariff.costOf(used(1000, 100, 0.0035));
    expect(tariff.worstRates(1000)).toEqual(perMillion(5, 20));
    expect(tariff.costOf(used(2000, 0))).toBeCloseTo(0.01, 8);
  });

  test.each([
    ["no price", undefined, 3, 15],
    ["no price", undefined, 1, 1],
    ["a price of zero", { input: 0, output: 0 }, 1.25, 10],
  ])("with %s, bound the true rates from above", async (_, price, input, output) => {
    const tariff = await tariffOf("scripted", { price });
    tariff.costOf(used(3000, 50, (3000 * input + 50 * output) / 1e6));
    const rates = { input: tariff.costOf(used(1, 0)), output: tariff.costOf(used(0, 1)) };
    expect(tariff.known).toBe(true);
    expect(rates.input).toBeGreaterThanOrEqual(input / 1e6);
    expect(rates.output).toBeGreaterThanOrEqual(output / 1e6);
    expect(rates.output).toBeLessThan((10 * output) / 1e6);
    expect(tariff.worstRates(3000), "only a price reserves").toEqual(price && rates);
  });

  test("teach nothing when they are zero or come without tokens", async () => {
    const tariff = await tariffOf("scripted");
    expect([tariff.costOf(used(1000, 10, 0)), tariff.costOf(used(0, 0, 0.5)), tariff.known]).toEqual([0, 0.5, false]);
  });
});
