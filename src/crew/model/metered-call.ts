// One call to a model: reserved before it is made, and counted after it.
import type { Grant } from "../../governor/index.ts";
import type { Role } from "../../journal/index.ts";
import {
  DEFAULT_OUTPUT_LIMIT,
  estimatedUsage,
  isEmpty,
  type KnownPromptSize,
  type ModelClient,
  ModelFailure,
  type ModelRequest,
  NO_USAGE,
  promptAtMost,
  type Reply,
  type Usage,
  usageOfBrokenReply,
} from "../../models/index.ts";
import { reserveCall } from "../reservation.ts";
import { recordWarning, type TaskScope } from "../roles.ts";

export interface ModelCall {
  role: Role;
  request: ModelRequest;
  /** The size of an earlier prompt, as counted by the model that is called. */
  knownSize?: KnownPromptSize;
}

/** A real reply cannot have had an empty prompt, so zeros mean that the endpoint does not count. */
function usageOf({ usage, message }: Reply, request: ModelRequest): Usage {
  if (usage && (usage.input > 0 || isEmpty(message))) return usage;
  return { ...estimatedUsage(request, message), dollars: usage?.dollars ?? null };
}

/** A reply that broke off is billed without being reported. */
function usageOfFailure(
  { progress }: ModelFailure,
  { endpoint }: ModelClient,
  { request, knownSize }: ModelCall,
  grant: Grant,
): Usage {
  if (!progress) return NO_USAGE;
  const input = promptAtMost(request, knownSize);
  const reserved = grant.outputLimit === undefined ? undefined : { input, output: grant.outputLimit };
  // Over Chat Completions, several models give no sign of the thinking that they were asked for.
  const thinksUnseen = endpoint.dialect === "chat" && (endpoint.reasoningEffort ?? "none") !== "none";
  const measure = thinksUnseen && progress.measure === "written" ? "none" : progress.measure;
  return usageOfBrokenReply({ ...progress, measure }, request, reserved);
}

/** Reserves the call's worst case, makes the call, and records its usage before releasing the reservation. */
export async function callModel(
  scope: TaskScope,
  client: ModelClient,
  call: ModelCall,
): Promise<Reply & { usage: Usage }> {
  const { governor, budget } = scope;
  const { endpoint, label } = client;
  const { model, tariff, tariffOfOther } = await client.loaded();
  const { knownSize } = call;
  const payer = {
    role: call.role,
    model: endpoint.model,
    label,
    tariff,
    tariffOfOther,
    priceVariable: endpoint.variables.price,
  };
  const grant = await reserveCall(scope, payer, {
    // Estimating walks the whole prompt, which is wasted when no budget is hard.
    promptTokens: governor.reserves ? promptAtMost(call.request, knownSize) : 0,
    outputLimit: call.request.outputLimit ?? DEFAULT_OUTPUT_LIMIT,
    body: endpoint.extraBody ?? {},
  });
  const request = { ...call.request, outputLimit: grant.outputLimit ?? call.request.outputLimit };
  const account = (usage: Usage, failed?: true): Usage => grant.account(usage, request.outputLimit, failed);

  try {
    const reply = await model.complete(request, budget.signal);
    return { ...reply, usage: account(usageOf(reply, request)) };
  } catch (error) {
    const failure = error instanceof ModelFailure ? error : undefined;
    if (failure) account(usageOfFailure(failure, client, { ...call, request }, grant), true);
    // A halt would leave a refused task pending, to be sent again.
    if (failure?.kind !== "refusal") budget.signal.throwIfAborted();
    throw error;
  } finally {
    grant.release();
    for (const text of client.takeWarnings()) recordWarning(scope, text);
  }
}
