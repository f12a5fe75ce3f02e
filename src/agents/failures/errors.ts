import * as z from "zod";
import { failureOf, ModelFailure } from "../../models/index.ts";
import { oneLine, SECOND } from "../../support/index.ts";
import { waitIn } from "./reset-time.ts";

const AUTH_REQUIRED = -32_000;
const number = z.number().optional().catch(undefined);
const text = z.string().optional().catch(undefined);
const errorSchema = z.object({ code: z.number(), message: z.string(), data: z.unknown().optional() });
const dataSchema = z.object({ message: text, details: text, errorKind: text, retryAfter: number, resetsAt: number });

/** An error as an agent reported it. Only such errors are searched for the phrases below, never a reply. */
export interface AgentError extends z.infer<typeof dataSchema> {
  description: string;
  code?: number;
  /** The error's data as JSON, since each agent has its own field names. */
  fields?: string;
  /** Whether the error is known to come from the provider, and not from the agent itself. */
  fromProvider?: boolean;
}

const STATUS = /(?:\bstatus(?: ?code)?"?:? ?|\bHTTP |API Error: (?:Repeated )?|rejected \()([45]\d\d)\b/i;
const NO_CREDIT =
  /billing_error|account_on_hold|insufficient[_ ](quota|credits?|balance|funds)|credit balance|payment required|upgrade to Plus:/i;
/** These phrases are used for an account with no credit, but also for a usage limit that resets. */
const USED_UP = /check your plan and billing|out of (\w+ )?(usage|credits)|spend(ing)? (cap|limit)|seat type doesn/i;
const USAGE_LIMIT =
  /usage.?limit|(hit|reached) your [\w -]{0,30}limit|(hour|daily|weekly|session) limit|exhausted your|resource.exhausted|quota.(exceeded|exhausted)/i;
const RATE_LIMIT = /rate.?limit|too many requests/i;
const NO_LOGIN = /authentication.(failed|required)|not logged in|unauthorized|API key not valid|invalid API key/i;
const NO_ACCESS =
  /model_not_found|\bmodel\b.{0,80}(not exist|not found|not supported)|"invalid_request|verification_required|org_not_allowed/i;
const OUTAGE =
  /server.?error|overloaded|unavailable|high demand|at capacity|bad gateway|timed.?out|API Error|connection.?(error|failed)|(unable to|cannot) connect|fetch failed|stream.?disconnected|socket hang up|\bE(CONN[A-Z]+|NOTFOUND|AI_AGAIN)\b/i;
const TOO_LONG = /ran out of room/i;

export function agentErrorOf(thrown: unknown): AgentError | undefined {
  const error = errorSchema.safeParse(thrown).data;
  if (!error) return undefined;
  const data = dataSchema.safeParse(error.data).data;
  const fields = JSON.stringify(error.data);
  const parts = [error.message.replace(/^Internal error(: |$)/, ""), data?.message ?? data?.details].filter(Boolean);
  return { ...data, code: error.code, fields, description: parts.join(": ") || (fields ?? error.message) };
}

function statusOf({ code = 0, description, fields }: AgentError): number | undefined {
  return code >= 400 && code < 600 ? code : Number(STATUS.exec(`${description} ${fields}`)?.[1]) || undefined;
}

export function lacksLogin(error: AgentError): boolean {
  return (
    error.code === AUTH_REQUIRED || statusOf(error) === 401 || NO_LOGIN.test(`${error.description} ${error.fields}`)
  );
}

/** The provider failure that an agent's error indicates. Undefined when restarting the agent may help. */
export function failureIn(error: AgentError, now: number, resetsAt?: number): ModelFailure | undefined {
  const { description, code, errorKind, retryAfter } = error;
  const all = `${description} ${error.fields ?? ""}`;
  const status = statusOf(error);
  const kindFromText = failureOf({ message: description }, status).kind;
  const failure = (kind: ModelFailure["kind"], more?: Partial<ModelFailure>): ModelFailure =>
    Object.assign(new ModelFailure(kind, oneLine(description, 500)), more);
  const ahead = (seconds?: number): number | undefined => (seconds && seconds > 0 ? seconds * SECOND : undefined);
  const asked = ahead(retryAfter) ?? waitIn(description, now);
  const waitMs = ahead((error.resetsAt ?? resetsAt ?? 0) - now / SECOND) ?? asked;
  // Gemini uses the status as the code, and passes a 429 on only when its own retries are spent.
  const isSpent = code === 429 || (errorKind === "rate_limit" && !status);

  if (status === 402 || NO_CREDIT.test(all)) return failure("quota");
  if (USED_UP.test(all) && waitMs === undefined && code !== 429) return failure("quota");
  if (isSpent || USED_UP.test(all) || USAGE_LIMIT.test(all))
    return failure("rate_limit", { waitMs, isUsageLimit: true });
  if (kindFromText === "overflow" || TOO_LONG.test(description)) return undefined;
  if (status === 429 || RATE_LIMIT.test(all)) return failure("rate_limit", { waitMs });
  if (kindFromText !== "transient" && kindFromText !== "bad_call") return failure(kindFromText);
  if (!status && NO_ACCESS.test(all)) return failure("rejected");
  return status || error.fromProvider || OUTAGE.test(all) ? failure("transient", { waitMs: asked }) : undefined;
}
