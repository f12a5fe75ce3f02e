// What providers bill beside a call's token totals: steps on the server, hosted tools, speed and long-lived caches.

import * as z from "zod";
import { type BilledExtras, type BilledStep, NO_USAGE, type Service, serviceSchema, type Usage } from "../model.ts";
import type { Rates } from "./pricing.ts";
import type { Tariff } from "./tariff.ts";

/** Dollars for one use of a hosted tool. A container and an image are taken at a high guess. */
const TOOL_FEES: Partial<Record<string, number>> = {
  web_search: 0.01,
  file_search: 0.0025,
  code_interpreter: 0.03,
  image_generation: 0.25,
};
/** A write to the one-hour cache costs twice as much as plain input, and a write to the usual cache 1.25 times. */
const LONG_CACHE_PREMIUM = 2 / 1.25;
/** What is set aside for an advisor's advice or a summary. Nothing in the request need limit them. */
const STEP_OUTPUT = 4096;
const COMPACTION_TRIGGER = 150_000;

/** What a request may be billed for, beyond one pass of its model. */
export interface AskedExtras {
  /** The models of further passes over the prompt. Undefined is the call's own. */
  steps: (string | undefined)[];
  longCache: boolean;
  fees: number;
  service: Service;
}

/** The tariff of the call's own model, or of another that took a step in it. */
export type TariffOf = (model?: string) => Tariff;

/** The fee for one use of a hosted tool, given the type of the tool or of its call. */
export function feeOfTool(type: string): number {
  return Object.entries(TOOL_FEES).find(([name]) => type.startsWith(name))?.[1] ?? 0;
}

/** Usage with these extras, unless none of them could cost anything. */
export function withExtras(usage: Usage, extras: BilledExtras): Usage {
  const { steps = [], longCacheWrite, fees, service = {} } = extras;
  return steps.length > 0 || longCacheWrite || fees || Object.values(service).some(Boolean)
    ? { ...usage, extras }
    : usage;
}

/** The price table has no service premiums, so each factor is the highest that its provider has published. */
function premiumOf({ speed, service_tier: tier, inference_geo: region }: Service): number {
  return (speed === "fast" ? 6 : 1) * (tier === "priority" || tier === "fast" ? 2.5 : 1) * (region === "us" ? 1.1 : 1);
}

function listOf<T extends z.ZodType>(item: T): z.ZodCatch<z.ZodArray<T>> {
  return z.array(item).catch([]);
}

const requestSchema = serviceSchema.extend({
  tools: listOf(z.object({ type: z.string().catch(""), model: z.string().optional(), max_uses: z.number().nullish() })),
  context_management: z
    .object({ edits: listOf(z.object({ type: z.string(), trigger: z.object({ value: z.number() }).nullish() })) })
    .catch({ edits: [] }),
  fallbacks: z.union([z.array(z.object({ model: z.string() })), z.string()]).catch([]),
});

export function extrasAskedIn(body: Record<string, unknown>, promptTokens: number): AskedExtras {
  const { tools, context_management, fallbacks, ...service } = requestSchema.parse(body);
  const compactions = context_management.edits.filter(
    ({ type, trigger }) => type.startsWith("compact") && promptTokens >= (trigger?.value ?? COMPACTION_TRIGGER),
  );
  return {
    steps: [
      ...tools.filter(({ type }) => type.startsWith("advisor")).map(({ model }) => model),
      ...compactions.map(() => undefined),
      ...(typeof fallbacks === "string" ? [undefined] : fallbacks.slice(0, 1).map(({ model }) => model)),
    ],
    longCache: JSON.stringify(body).includes('"ttl":"1h"'),
    fees: tools.reduce((sum, { type, max_uses }) => sum + feeOfTool(type) * (max_uses ?? 1), 0),
    service,
  };
}

/** The tokens to reserve beside the call's own output, and rates at which they cover all that it may be billed for. */
export function worstCaseOf(
  { steps, longCache, fees, service }: AskedExtras,
  prompt: number,
  tariffOf: TariffOf,
): { promptTokens: number; rates?: Rates } {
  const promptTokens = prompt + steps.length * (prompt + STEP_OUTPUT);
  const own = tariffOf().worstRates(prompt);
  if (!own) return { promptTokens };
  const reading = ({ input }: Rates): number => prompt * input * (longCache ? LONG_CACHE_PREMIUM : 1);
  const further = steps.map((model) => tariffOf(model).worstRates(prompt) ?? own);
  const ofSteps = further.reduce((sum, rates) => sum + reading(rates) + STEP_OUTPUT * rates.output, 0);
  const premium = premiumOf(service);
  const beyond = Math.max(ofSteps * premium + fees, steps.length > 0 || fees > 0 ? tariffOf().costliestExtras : 0);
  return {
    promptTokens,
    rates: { input: (reading(own) * premium + beyond) / promptTokens, output: own.output * premium },
  };
}

function combined(one: Usage, other: Usage, combine: (a: number, b: number) => number): Usage {
  const [input = 0, output = 0, cacheRead = 0, cacheWrite = 0] = (
    ["input", "output", "cacheRead", "cacheWrite"] as const
  ).map((kind) => combine(one[kind], other[kind]));
  return { input, output, cacheRead, cacheWrite, dollars: null };
}

function sumOf(steps: BilledStep[]): Usage {
  return steps.reduce((sum, { usage }) => combined(sum, usage, (a, b) => a + b), NO_USAGE);
}

function costOfStep(usage: Usage, tariff: Tariff): number {
  const { longCacheWrite = 0 } = usage.extras ?? {};
  const longWrites = { ...NO_USAGE, input: longCacheWrite, cacheWrite: longCacheWrite };
  const surcharge = longCacheWrite > 0 ? (tariff.costOf(longWrites) ?? 0) * (LONG_CACHE_PREMIUM - 1) : 0;
  return (tariff.costOf(usage) ?? 0) + surcharge;
}

/** All the tokens and dollars of a call. A cost that the provider reports is the whole of it. */
export function billOf({ extras = {}, ...totals }: Usage, asked: Service, tariffOf: TariffOf): Usage {
  const { steps = [], fees = 0 } = extras;
  // The totals may include some of the listed steps, all of them, or more.
  const counted = steps.filter(({ inTotals }) => inTotals);
  const rest = combined(totals, sumOf(counted), (a, b) => Math.max(0, a - b));
  const listedLong = counted.reduce((sum, { usage }) => sum + (usage.extras?.longCacheWrite ?? 0), 0);
  const restExtras = { longCacheWrite: Math.max(0, (extras.longCacheWrite ?? 0) - listedLong) };
  const all: BilledStep[] = [...steps, { usage: { ...rest, extras: restExtras }, inTotals: true }];
  const whole = { ...totals, ...sumOf(all), dollars: totals.dollars };
  const own = tariffOf();
  if (whole.dollars !== null || !own.known) return { ...whole, dollars: own.costOf(whole) };

  const served = Object.entries(extras.service ?? {}).filter(([, value]) => value);
  const premium = premiumOf({ ...asked, ...Object.fromEntries(served) });
  const costs = all.map(({ model, usage }) => costOfStep(usage, tariffOf(model).known ? tariffOf(model) : own));
  const dollars = costs.reduce((sum, cost) => sum + cost) * premium + fees;
  if (steps.length > 1 || fees > 0)
    own.costliestExtras = Math.max(own.costliestExtras, dollars - (own.costOf(totals) ?? 0) * premium);
  // Speed is priced at the most that it can cost.
  return { ...whole, dollars, ...(premium > 2 && { basis: totals.basis ?? "estimate" }) };
}
