import { howToPrice, type TaskScope } from "../../../crew/index.ts";
import { NO_USAGE, type Usage } from "../../../models/index.ts";
import type { Variables } from "../../../shell/index.ts";
import { withHint } from "../../../support/index.ts";
import { modelIn, usageIn } from "../../protocol/messages.ts";
import { type AgentMeter, haltOnError, type UsageUpdate } from "./meter.ts";
import type { AgentPrices } from "./prices.ts";

/** At most this share of a call is assumed to be cached. The rest covers output, which is not reported separately. */
const MOST_CACHED = 0.9;

const tokensOf = ({ input, output }: Usage): number => input + output;

/** What has been journalled of the current turn. `costed` is whether that includes a cost that the agent reported. */
interface Tally {
  usage: Usage;
  dollars: number;
  unpriced: number;
  costed: boolean;
}

const freshTurn = (): Tally => ({ usage: { ...NO_USAGE }, dollars: 0, unpriced: 0, costed: false });

/**
 * Trusts an agent's reports, and journals each as it comes. A report gives the size of one call, which is priced by
 * estimate until the agent's running cost or the turn's totals correct it.
 */
export class ReportedMeter implements AgentMeter {
  private context = 0;
  /** Claude reports a call twice: its prompt when it begins, and the whole when it ends. */
  private callIsOpen = false;
  /** The running cost as the agent last gave it, and what has been journalled of it. */
  private cost = 0;
  private charged = 0;
  private turn = freshTurn();
  private since: number;

  constructor(
    private readonly scope: TaskScope,
    private readonly prices: AgentPrices,
  ) {
    this.since = scope.clock.now();
  }

  environment(env: Variables): Variables {
    return env;
  }

  observe(update: UsageUpdate): void {
    const { prices, scope } = this;
    prices.named = update._meta?.["_claude/model"] ?? prices.named;
    const cached = Math.floor(Math.min(this.context, (update.used ?? 0) * MOST_CACHED));
    const usage = this.addedBy(update);
    const cost = update.cost?.currency === "USD" ? Math.max(0, update.cost.amount) : undefined;
    haltOnError(scope, () => {
      // Agents report a cost of 0 for a model whose price they do not know.
      if (cost !== undefined && (cost > 0 || this.priceOf(NO_USAGE) === null)) {
        this.turn.costed = true;
        this.record(usage, this.owedAt(cost), { settles: true });
      } else this.record(usage, this.priceOf({ ...usage, cacheRead: Math.min(cached, usage.input) }));
    });
    scope.governor.check();
  }

  endTurn(answer: unknown): void {
    const { prices, turn } = this;
    prices.named = modelIn(answer) ?? prices.named;
    const stated = usageIn(answer);
    // Some agents state only their last call.
    const whole = stated && tokensOf(stated) >= tokensOf(turn.usage) ? stated : undefined;
    const rest = whole ? tokensOf(whole) - tokensOf(turn.usage) : 0;
    const output = Math.min(rest, Math.max(0, (whole?.output ?? 0) - turn.usage.output));
    const usage = { ...(stated ?? NO_USAGE), input: rest - output, output };
    const priced = turn.costed || (!whole && tokensOf(turn.usage) === 0) ? null : this.priceOf(whole ?? turn.usage);
    const isSettled = turn.costed || (!whole && turn.unpriced === 0 && priced !== null);
    const dollars = isSettled ? 0 : priced === null ? null : priced - turn.dollars;
    this.record(usage, dollars, { settles: dollars !== null, ends: true, failed: answer === undefined });
    const saidNothing = answer !== undefined && !turn.costed && tokensOf(turn.usage) === 0;
    if (saidNothing || turn.unpriced > 0) this.warnOfUnknownCost(saidNothing);
    this.turn = freshTurn();
    this.callIsOpen = false;
  }

  async close(): Promise<void> {}

  private priceOf(usage: Usage): number | null {
    return this.prices.tariffOf(this.scope).tariff.costOf(usage);
  }

  /** A running cost that falls has been reset by the agent. */
  private owedAt(cost: number): number {
    if (cost < this.cost) this.charged -= this.cost;
    this.cost = cost;
    return cost - this.charged;
  }

  /** The tokens that a report adds. A report of a cost or a rate limit only repeats the last size. */
  private addedBy({ used, cost, _meta: meta }: UsageUpdate): Usage {
    const before = this.context;
    if (!used || (used === before && (cost || meta?.["_claude/rateLimit"]))) return NO_USAGE;
    const endsCall = this.callIsOpen && used > before;
    this.context = used;
    this.callIsOpen = !endsCall && meta?.["_claude/model"] !== undefined;
    return endsCall ? { ...NO_USAGE, output: used - before } : { ...NO_USAGE, input: used };
  }

  /** `settles` is whether the dollars also cover what had no price. They are below 0 when an estimate was too high. */
  private record(usage: Usage, dollars: number | null, { settles = false, ends = false, failed = false } = {}): void {
    const { scope, turn } = this;
    const covers = settles ? turn.unpriced : 0;
    // A turn with no report is journalled too, since it makes the total a lower bound.
    const isWorthRecording =
      tokensOf(usage) + usage.cacheRead + covers > 0 || dollars || (ends && tokensOf(turn.usage) === 0);
    if (!isWorthRecording) return;
    const { role, label } = this.prices.terms;
    const now = scope.clock.now();
    scope.record({
      type: "model_called",
      role,
      model: label,
      usage: { ...usage, dollars, basis: "lower_bound" },
      ms: now - this.since,
      failed: failed || undefined,
      covers: covers || undefined,
    });
    this.since = now;
    this.charged += dollars ?? 0;
    turn.dollars += dollars ?? 0;
    turn.usage.input += usage.input;
    turn.usage.output += usage.output;
    turn.unpriced += dollars === null ? tokensOf(usage) : -covers;
  }

  private warnOfUnknownCost(saidNothing: boolean): void {
    const { scope, prices } = this;
    const { dollarCap } = scope.governor;
    if (!dollarCap) return;
    const { label, priceVariable } = prices.terms;
    const why = saidNothing ? "neither tokens nor cost" : "no cost, and no model that is in the price table";
    const hint = saidNothing
      ? "limit the run with `--max-wall-clock-minutes` and `--max-iterations`"
      : `${howToPrice(priceVariable)}, or pass \`--max-tokens\``;
    prices.warnOnce(scope, withHint(`${dollarCap} cannot be enforced for ${label}: it reported ${why}.`, hint));
  }
}
