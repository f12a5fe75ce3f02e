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
  "with an agent, the caps on time, iterations and rejections are enforced in full; those on fuel and repeats count only the tool calls that it reports";

/** The evaluator has the worker's price when it is the same agent with the same model. */
function termsOf({ settings }: Config, role: Role, isWorkers: boolean): Pick<PriceTerms, "price" | "priceVariable"> {
  const { workerModel, evaluatorModel = workerModel, workerPrice, evaluatorPrice } = settings;
  return role === "worker" || (isWorkers && evaluatorModel === workerModel && !evaluatorPrice)
    ? { price: workerPrice, priceVariable: "TILTH_WORKER_PRICE" }
    : { price: evaluatorPrice, priceVariable: "TILTH_EVALUATOR_PRICE" };
}

/**
 * With --hard-caps, a cap that cannot be hard is an error. The default token cap is exempt: the user did not set it.
 */
function refuseHardCaps({ settings, given }: Config, name: string, api: AgentApi | undefined): void {
  const tokens: CapKey[] = given.maxTokens && settings.maxTokens > 0 ? ["maxTokens"] : [];
  const [key] = [...dollarCaps(limitsOf(settings)), ...tokens];
  if (!settings.hardCaps || !key) return;
  const withKey = api ? `, or give ${name} a key in ${api.keys.map(({ variable }) => variable).join(" or ")}` : "";
  throw new UserError(
    `${CAPS[key].setting} cannot be a hard cap, because ${name} makes its own model calls and reports their usage afterwards, if at all.`,
    `unset ${CAPS[key].setting}, or leave out \`--hard-caps\`${withKey}`,
  );
}

/** Enforces the caps on one role's agent: through a gateway if Tilth has its key, or else from what it reports. */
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
    const gaps = this.gap ? [`${this.prices.terms.label} can bypass the command filter: ${this.gap}`] : [];
    return [WITH_AN_AGENT, ...this.budgetCaveats(governor), ...gaps];
  }

  private budgetCaveats({ reserves, dollarCap }: Governor): string[] {
    const { label } = this.prices.terms;
    if (this.provider && reserves) {
      const { keyVariable } = this.provider;
      return [
        `Tilth keeps ${keyVariable} from ${label} and forwards its calls, so each one counts against the hard caps`,
      ];
    }
    const reported = `for ${label}, the token cap is checked only between tasks, and the usage and cost are a lower bound`;
    const soft = `${dollarCap} is not hard for ${label}: its turn is cancelled once what it reports reaches the cap, so it can spend more`;
    return [reported, ...(dollarCap ? [soft] : [])];
  }
}
