import type { Price } from "../../../config/index.ts";
import { howToPrice, recordWarning, type TaskScope } from "../../../crew/index.ts";
import type { Role } from "../../../journal/index.ts";
import { loadPrices, type PricedModel, type PriceTable, Tariff } from "../../../models/index.ts";
import { withHint } from "../../../support/index.ts";

export interface PriceTerms {
  role: Role;
  /** The agent's name. */
  label: string;
  seller: Omit<PricedModel, "model" | "price">;
  /** The user's price, which applies to every model that the agent calls. */
  price?: Price;
  priceVariable: string;
  /** The model that the settings ask for. */
  asked?: string;
  /** The model whose price is assumed for a model with no known price. */
  pricedAs?: string;
}

/** What one role's agent pays for each model. It lasts for the run, through all of the agent's processes. */
export class AgentPrices {
  /** The model that the agent last said it used. */
  named?: string;
  private readonly tariffs = new Map<string, Tariff>();
  private readonly warnings = new Set<string>();

  private constructor(
    readonly terms: PriceTerms,
    private readonly table: PriceTable,
  ) {}

  static async of(terms: PriceTerms): Promise<AgentPrices> {
    return new AgentPrices(terms, await loadPrices());
  }

  /** An agent's default model can be newer than the table, and a dollar cap needs some price. */
  tariffOf(scope: TaskScope, model = this.named ?? this.terms.asked): { tariff: Tariff; assumed: boolean } {
    const { pricedAs } = this.terms;
    const tariff = this.listed(model ?? "");
    if (tariff.known || !pricedAs || !scope.governor.dollarCap) return { tariff, assumed: false };
    this.warnOnce(scope, this.describeUnpriced(model));
    return { tariff: this.listed(pricedAs), assumed: true };
  }

  /** Under a dollar cap, for a model that the settings ask for. An agent names its default only once it has started. */
  warningsAtStart(): string[] {
    const { asked } = this.terms;
    if (!asked || this.listed(asked).known) return [];
    this.warnings.add(this.describeUnpriced(asked));
    return [this.describeUnpriced(asked)];
  }

  warnOnce(scope: TaskScope, text: string): void {
    if (!this.warnings.has(text)) recordWarning(scope, text);
    this.warnings.add(text);
  }

  private describeUnpriced(model?: string): string {
    const { label, pricedAs, priceVariable } = this.terms;
    const why = model ? `${model} is not in the price table` : `${label} has not yet named its model`;
    const so = pricedAs ? `it counts as ${pricedAs}, an expensive model` : `only the costs that ${label} reports count`;
    return withHint(`${why}, so ${so}.`, howToPrice(priceVariable));
  }

  private listed(model: string): Tariff {
    const { seller, price } = this.terms;
    const tariff = this.tariffs.get(model) ?? new Tariff(this.table({ ...seller, model, price }));
    this.tariffs.set(model, tariff);
    return tariff;
  }
}
