import { type Config, limitsOf } from "../../../config/index.ts";
import type { TaskScope } from "../../../crew/index.ts";
import { CAPS, type CapKey, dollarCaps, type Governor } from "../../../governor/index.ts";
import type { Role } from "../../../journal/index.ts";
import { UserError } from "../../../support/index.ts";
import type { AgentApi } from "../../gateway/apis.ts";
import { AgentProvider } from "../../gateway/provider.ts";
import type { AgentProgram } from "../../profiles/find-agent.ts";
import { agentModelChoice } from "../../profiles/model-choice.ts";
import { GatewayMeter } from "./gateway-meter.ts";
import type { AgentMeter } from "./meter.ts";
import { AgentPrices, type PriceTerms } from "./prices.ts";
import { ReportedMeter } from "./reported-meter.ts";

const WITH_AN_AGENT =
  "with an agent, the wall clock, iterations and rejections are enforced in full; fuel and repeats as far as it reports its tool calls";

/** The evaluator has the worker's price when it is the same agent with the same model. */
function termsOf({ settings }: Config, role: Role, isWorkers: boolean): Pick<PriceTerms, "price" | "priceVariable"> {
  const { workerModel, evaluatorModel = workerModel, workerPrice, evaluatorPrice } = settings;
  return role === "worker" || (isWorkers && evaluatorModel === workerModel && !evaluatorPrice)
    ? { price: workerPrice, priceVariable: "TILTH_WORKER_PRICE" }
    : { price: evaluatorPrice, priceVariable: "TILTH_EVALUATOR_PRICE" };
}

/** A promise that cannot be kept is refused, not ignored. The default token cap is no such promise. */
function refuseHardCaps({ settings, given }: Config, name: string, api: AgentApi | undefined): void {
  const tokens: CapKey[] = given.maxTokens && settings.maxTokens > 0 ? ["maxTokens"] : [];
  const [key] = [...dollarCaps(limitsOf(settings)), ...tokens];
  if (!settings.hardCaps || !key) return;
  const withKey = api ? `, or give ${name} a key in ${api.keys.map(({ variable }) => variable).join(" or ")}` : "";
  throw new UserError(
    `${CAPS[key].setting} cannot be kept as a hard cap: ${name} makes its own model calls and reports their usage afterwards, if at all. ` +
      `Unset it, or leave out --hard-caps${withKey}.`,
  );
}

/** How one role's agent is held to the budgets: through a gateway where Tilth has its key, else by its own word. */
export class AgentAccount {
  private constructor(
    private readonly prices: AgentPrices,
    private readonly provider: AgentProvider | undefined,
    private readonly gap: string | undefined,
  ) {}

  /** `isWorkers` is whether the agent is the one that the worker uses. */
  static async open(
    config: Config,
    role: Role,
    { name, profile }: AgentProgram,
    isWorkers: boolean,
  ): Promise<AgentAccount> {
    const { api, pricedAs, gap } = profile;
    const provider = api && AgentProvider.of(api, config.env);
    if (provider) provider.refuseBadUrl();
    else refuseHardCaps(config, name, api);
    const prices = await AgentPrices.of({
      ...termsOf(config, role, isWorkers),
      role,
      label: name,
      seller: {
        baseUrl: provider?.baseUrl ?? "",
        provider: api?.provider ?? "openai-compatible",
        dialect: api?.dialect ?? "chat",
      },
      asked: agentModelChoice(config.settings, role).model,
      pricedAs,
    });
    return new AgentAccount(prices, provider, gap);
  }

  get canBeCapped(): boolean {
    return this.provider !== undefined;
  }

  async meter(scope: TaskScope): Promise<AgentMeter> {
    const { prices, provider } = this;
    return provider && scope.governor.reserves
      ? GatewayMeter.open(scope, prices, provider)
      : new ReportedMeter(scope, prices);
  }

  warnings({ settings }: Config): string[] {
    return dollarCaps(limitsOf(settings)).length > 0 ? this.prices.warningsAtStart() : [];
  }

  caveats(governor: Governor): string[] {
    const gaps = this.gap ? [`${this.prices.terms.label} can go round the veto: ${this.gap}`] : [];
    return [WITH_AN_AGENT, ...this.onBudgets(governor), ...gaps];
  }

  private onBudgets({ reserves, dollarCap }: Governor): string[] {
    const { label } = this.prices.terms;
    if (this.provider && reserves) {
      const held = `Tilth holds ${this.provider.keyVariable}, and reserves and counts each call of ${label}'s against the hard budget`;
      return [held];
    }
    const reported = `${label} is held to tokens only between tasks, and its usage and cost are a lower bound`;
    const soft = `${dollarCap} is not hard for ${label}: its turn is cancelled once what it reports reaches the cap, so it can spend more`;
    return [reported, ...(dollarCap ? [soft] : [])];
  }
}
