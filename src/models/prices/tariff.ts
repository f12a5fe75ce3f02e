import type { Usage } from "../model.ts";
import { loadPrices, type PricedModel, type Pricing, type Rates, worstRates } from "./pricing.ts";

/** What each kind of token may cost relative to a plain input token, when no price is known. */
const RATIO = { cheapestRead: 0.1, costliestWrite: 1.25, cheapestOutput: 1, costliestOutput: 10 };

/** One total cannot be split into two rates, so each is the highest that the total allows within those ratios. */
function ratesAllowedBy({ input, output, cacheRead }: Usage, dollars: number): Rates {
  const prompt = Math.max(0, input - cacheRead) + cacheRead * RATIO.cheapestRead;
  return {
    input: (dollars / (prompt + output * RATIO.cheapestOutput)) * RATIO.costliestWrite,
    output: dollars / (prompt / RATIO.costliestOutput + output),
  };
}

function higherRates(one: Rates, other: Rates | undefined): Rates {
  return { input: Math.max(one.input, other?.input ?? 0), output: Math.max(one.output, other?.output ?? 0) };
}

/** What one endpoint charges: its price, raised by the costs that it reports. A cheap call never lowers it again. */
export class Tariff {
  /** The most that one call has cost beyond its totals. Calls that may do the same reserve as much. */
  costliestExtras = 0;
  private markup = 1;
  /** Rates inferred from reported costs, when the listed price is unknown or zero. */
  private inferred?: Rates;

  constructor(private readonly pricing: Pricing | undefined) {}

  static async of(endpoint: PricedModel): Promise<Tariff> {
    const table = await loadPrices();
    return new Tariff(table(endpoint));
  }

  /** Whether a call can be priced before it is made. */
  get known(): boolean {
    return this.pricing !== undefined || this.inferred !== undefined;
  }

  /** The reported cost, which also updates the tariff, or else the computed cost. Null means unknown, not free. */
  costOf(usage: Usage): number | null {
    if (usage.dollars !== null) {
      this.learn(usage, usage.dollars);
      return usage.dollars;
    }
    if (!this.known) return null;
    const { input = 0, output = 0 } = this.inferred ?? {};
    return Math.max((this.pricing?.(usage) ?? 0) * this.markup, usage.input * input + usage.output * output);
  }

  /** The most that a token can cost in a call with this prompt. */
  worstRates(promptTokens: number): Rates | undefined {
    // Rates that are only inferred would refuse calls long before the cap, so such calls go one at a time instead.
    if (!this.pricing) return undefined;
    const { input, output } = worstRates(this.pricing, Math.max(1, promptTokens));
    return higherRates({ input: input * this.markup, output: output * this.markup }, this.inferred);
  }

  private learn(usage: Usage, dollars: number): void {
    if (dollars <= 0 || usage.input + usage.output === 0) return;
    const priced = this.pricing?.(usage);
    if (priced) this.markup = Math.max(this.markup, dollars / priced);
    else this.inferred = higherRates(ratesAllowedBy(usage, dollars), this.inferred);
  }
}
