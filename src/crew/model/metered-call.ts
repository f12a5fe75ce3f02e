import type { Grant } from "../../governor/governor.ts";
import type { Role } from "../../journal/events.ts";
import { ModelFailure } from "../../models/failures/failure.ts";
import { DEFAULT_OUTPUT_LIMIT, isEmpty, NO_USAGE, type Reply, type Request, type Usage } from "../../models/model.ts";
import type { Link } from "../../models/model-client.ts";
import { type Anchor, brokenUsage, estimatedUsage, promptAtMost } from "../../models/prices/estimate.ts";
import { reserve } from "../reservation.ts";
import type { Scope } from "../roles.ts";

export interface Call {
  role: Role;
  request: Request;
  anchor?: Anchor;
}

/** A real reply cannot have had an empty prompt, so zeros mean that the endpoint does not count. */
function usageOf({ usage, message }: Reply, request: Request): Usage {
  if (usage && (usage.input > 0 || isEmpty(message))) return usage;
  return { ...estimatedUsage(request, message), dollars: usage?.dollars ?? null };
}

/** A reply that broke off is billed without being reported. */
function usageOfFailure(
  { progress }: ModelFailure,
  { endpoint }: Link,
  { request, anchor }: Call,
  grant: Grant,
): Usage {
  if (!progress) return NO_USAGE;
  const input = promptAtMost(request, anchor?.model === endpoint.id ? anchor : undefined);
  const reserved = grant.outputLimit === undefined ? undefined : { input, output: grant.outputLimit };
  // Over Chat Completions, several models give no sign of the thinking that they were asked for.
  const thinksUnseen = endpoint.dialect === "chat" && (endpoint.reasoningEffort ?? "none") !== "none";
  const measure = thinksUnseen && progress.measure === "written" ? "none" : progress.measure;
  return brokenUsage({ ...progress, measure }, request, reserved);
}

/** One metered call: reserved before it is made, and on the meters before its reservation is released. */
export async function callModel(scope: Scope, link: Link, call: Call): Promise<Reply & { usage: Usage }> {
  const { governor, budget } = scope;
  const { endpoint, label } = link;
  const { model, tariff } = await link.connect();
  const anchor = call.anchor?.model === endpoint.id ? call.anchor : undefined;
  const payer = { role: call.role, model: endpoint.model, label, tariff, priceVariable: endpoint.variables.price };
  const grant = await reserve(scope, payer, {
    // Estimating walks the whole prompt, which is wasted when no budget is hard.
    promptTokens: governor.reserves ? promptAtMost(call.request, anchor) : 0,
    outputLimit: call.request.outputLimit ?? DEFAULT_OUTPUT_LIMIT,
  });
  const request = { ...call.request, outputLimit: grant.outputLimit ?? call.request.outputLimit };
  const account = (usage: Usage, failed?: true): Usage => grant.account(usage, request.outputLimit, failed);

  try {
    const reply = await model.complete(request, budget.signal);
    return { ...reply, usage: account(usageOf(reply, request)) };
  } catch (error) {
    const failure = error instanceof ModelFailure ? error : undefined;
    if (failure) account(usageOfFailure(failure, link, { ...call, request }, grant), true);
    // A halt would leave a refused task pending, to be sent again.
    if (failure?.kind !== "refusal") budget.signal.throwIfAborted();
    throw error;
  } finally {
    grant.release();
    for (const text of link.takeNews()) scope.record({ type: "notice", level: "warning", text });
  }
}
