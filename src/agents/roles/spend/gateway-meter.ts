import { reserveCall, type TaskScope } from "../../../crew/index.ts";
import { NO_USAGE, type Tariff, type Usage, usageOfBrokenReply } from "../../../models/index.ts";
import type { Variables } from "../../../shell/index.ts";
import { withHint } from "../../../support/index.ts";
import type { AgentRequest } from "../../gateway/apis.ts";
import { type ForwardedCall, Gateway } from "../../gateway/gateway.ts";
import { PromptSizes, piecesOf } from "../../gateway/prompt-sizes.ts";
import type { AgentProvider } from "../../gateway/provider.ts";
import { type AgentMeter, haltOnError, type UsageUpdate } from "./meter.ts";
import type { AgentPrices } from "./prices.ts";
import { ReportedMeter } from "./reported-meter.ts";

/** A whole reply with no count of its prompt comes from an endpoint that does not count. */
function usageOf({ progress, failed }: ForwardedCall, reserved: { input: number; output: number }): Usage {
  if (!progress) return NO_USAGE;
  const uncounted = !failed && !progress.usage?.input;
  const measure = !uncounted ? progress.measure : progress.written && progress.measure !== "none" ? "written" : "none";
  const request = { system: "", tools: [], messages: [], outputLimit: reserved.output };
  return usageOfBrokenReply({ ...progress, measure }, request, reserved);
}

/** Enforces hard caps on an agent: each call passes through a gateway, and is reserved and counted like Tilth's own. */
export class GatewayMeter implements AgentMeter {
  private readonly gateway: Gateway;
  private readonly sizes = new PromptSizes();
  private called = false;

  private constructor(
    private readonly scope: TaskScope,
    private readonly prices: AgentPrices,
    private readonly provider: AgentProvider,
  ) {
    const { config, clock, budget } = scope;
    this.gateway = new Gateway({
      provider,
      network: { env: config.variables, clock, idleSeconds: config.settings.idleTimeoutSeconds },
      secrets: config.secrets,
      signal: budget.signal,
      pay: (wanted, call) => this.pay(wanted, call),
    });
  }

  static async open(scope: TaskScope, prices: AgentPrices, provider: AgentProvider): Promise<GatewayMeter> {
    const meter = new GatewayMeter(scope, prices, provider);
    await meter.gateway.open();
    return meter;
  }

  environment(env: Variables): Variables {
    return this.gateway.environment(env);
  }

  /** Usage before any call has passed shows that the agent has another way to a model. */
  observe(update: UsageUpdate): void {
    if (this.called || !update.used) return;
    const { label } = this.prices.terms;
    const { baseUrlVariable } = this.provider.api;
    const fact = `The caps cannot be enforced: ${label} reached a model without passing Tilth, so its own settings must name another endpoint.`;
    const hint = `move that endpoint into ${baseUrlVariable}, or unset ${this.provider.keyVariable} for a soft cap`;
    this.scope.governor.halt({ reason: "config_error", message: withHint(fact, hint) });
    new ReportedMeter(this.scope, this.prices).observe(update);
  }

  endTurn(): void {}

  close(): Promise<void> {
    return this.gateway.close();
  }

  private async pay(wanted: AgentRequest, call: (outputLimit: number) => Promise<ForwardedCall>): Promise<void> {
    const { scope, prices, sizes } = this;
    const { model, leastOutput } = wanted;
    const { role, priceVariable } = prices.terms;
    this.called = true;
    const body = wanted.limitedTo(wanted.outputLimit);
    const pieces = piecesOf(body);
    const promptTokens = sizes.atMost(model, pieces);
    const usersLimit = scope.config.settings.maxOutputTokens || wanted.outputLimit;
    const asked = Math.min(wanted.outputLimit, Math.max(usersLimit, leastOutput ?? 0));
    const { tariff, assumed } = prices.tariffOf(scope, model);
    const tariffOfOther = (other: string): Tariff => prices.tariffOf(scope, other).tariff;
    const payer = { role, model, label: model, tariff, tariffOfOther, priceVariable };
    const reservation = await reserveCall(scope, payer, { promptTokens, outputLimit: asked, leastOutput, body });
    try {
      const output = reservation.outputLimit ?? asked;
      const outcome = await call(output);
      const usage = usageOf(outcome, { input: promptTokens, output });
      if (usage.input > 0 && !usage.basis) sizes.learn(model, pieces, usage.input);
      const basis = assumed && usage.input > 0 && usage.dollars === null ? "estimate" : usage.basis;
      haltOnError(scope, () => reservation.account({ ...usage, basis }, output, outcome.failed));
    } finally {
      reservation.release();
    }
  }
}
