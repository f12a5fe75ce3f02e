import type { CallRequest, Grant } from "../governor/index.ts";
import type { Role } from "../journal/index.ts";
import { billOf, extrasAskedIn, type Tariff, type TariffOf, type Usage, worstCaseOf } from "../models/index.ts";
import { withHint } from "../support/index.ts";
import type { TaskScope } from "./roles.ts";

/** Who calls which model, at what price. */
export interface Payer {
  role: Role;
  model: string;
  /** The model's name in the journal. */
  label: string;
  tariff: Tariff;
  /** For another model that takes a step in the call, such as an advisor. */
  tariffOfOther(model: string): Tariff;
  priceVariable: string;
}

/** One call's share of the budget. Account for the call before releasing it. */
export interface ReservedCall extends Grant {
  /**
   * Prices and journals all that the call used, and halts the run if a cap is now reached. The tokens that it returns
   * are the reported totals, which give the size of the prompt.
   */
  account(reported: Usage, outputLimit: number | undefined, failed?: true): Usage;
}

/** A hint that says how to give a model's price. */
export function howToPrice(variable: string): string {
  const also = variable === "TILTH_WORKER_PRICE" ? "" : ", like TILTH_WORKER_PRICE";
  return `set ${variable} to the dollars per million input/output tokens${also} (such as \`3/15\`, or \`0/0\` if the model is free)`;
}

/** Sets a call's worst case aside, or throws `Halted`. `body` has the request's fields that can add to its cost. */
export async function reserveCall(
  scope: TaskScope,
  payer: Payer,
  { body, ...call }: Omit<CallRequest, "rates"> & { body: Record<string, unknown> },
): Promise<ReservedCall> {
  const { governor, budget, clock } = scope;
  const { role, model, label, tariff, priceVariable } = payer;
  const tariffOf: TariffOf = (other = model) => (other === model ? tariff : payer.tariffOfOther(other));
  const asked = extrasAskedIn(body, call.promptTokens);
  const grant = await budget.admit({
    ...call,
    ...(call.promptTokens > 0 && worstCaseOf(asked, call.promptTokens, tariffOf)),
  });
  const began = clock.now();
  return {
    ...grant,
    account(reported, outputLimit, failed) {
      const usage = billOf(reported, asked.service, tariffOf);
      scope.record({ type: "model_called", role, model: label, usage, ms: clock.now() - began, outputLimit, failed });
      if (!failed && usage.dollars === null && usage.input > 0 && governor.dollarCap) {
        const cause = `${governor.dollarCap} cannot be enforced: ${model} reports no cost and is not in the price table.`;
        const hint = `${howToPrice(priceVariable)}, or turn the cap off`;
        governor.halt({ reason: "config_error", message: withHint(cause, hint) });
      }
      governor.check();
      return { ...reported, dollars: usage.dollars };
    },
  };
}
