import { SECOND } from "../support/clock.ts";
import { isRecord } from "../support/json.ts";
import { oneLine } from "../support/text.ts";
import type { Endpoint } from "./endpoint.ts";
import type { Usage } from "./model.ts";

export type FailureKind = "rate_limit" | "transient" | "overflow" | "quota" | "refused";

/** A call that gave no whole reply. */
export class ModelFailure extends Error {
  status?: number;
  /** How long the provider asked us to wait. */
  waitMs?: number;
  /** The request parameter that the provider named as the cause. */
  param?: string;
  /** What the provider reported before it failed. */
  usage?: Usage;
  /** Whether the model had begun to write, and so will probably be paid for. */
  begun?: boolean;

  constructor(
    readonly kind: FailureKind,
    message: string,
  ) {
    super(message);
  }
}

export type Headers = Record<string, string | string[] | undefined>;

const QUOTA_CODES =
  /^(insufficient_quota|credit_balance_exhausted|\w+_(spend|usage)_limit_exceeded|billing_error|enforced_spend_limit_reached|payment_required)$/;
const OVERFLOW_CODES = /^(context_length_exceeded|request_too_large|exceed_context_size_error)$/;
/** Most providers give an overflow no code. This is read only in the error of a refused request, never in a reply. */
const OVERFLOW_WORDS =
  /maximum context length is|exceeds? the (configured limit|context window|available context size)|prompt is too long|exceed context limit|input token count.*exceeds the maximum/i;

/** The status that an error inside a 200 stands for. */
const STATUS_OF_CODE: [RegExp, number][] = [
  [/^rate_limit/, 429],
  [/^(authentication(_error)?|invalid_api_key)$/, 401],
  [/^permission_(error|denied)$/, 403],
  [/^(not_found(_error)?|model_not_found)$/, 404],
  [/^(invalid_(request(_error)?|prompt)|content_policy_violation)$/, 400],
];

/** The error object, wherever this provider puts it: under `error`, at the top, or inside an array. */
function errorOf(body: unknown): Record<string, unknown> {
  const outer = Array.isArray(body) ? body[0] : body;
  if (!isRecord(outer)) return { message: typeof outer === "string" ? outer : undefined };
  return isRecord(outer.error) ? outer.error : { message: outer.error ?? outer.detail, ...outer };
}

function codesOf({ type, code, metadata, details }: Record<string, unknown>): string[] {
  const typed = [isRecord(metadata) && metadata.error_type, isRecord(details) && details.error_code, code, type];
  return typed.filter((value) => typeof value === "string");
}

function detailsOf({ details }: Record<string, unknown>): Record<string, unknown>[] {
  return Array.isArray(details) ? details.filter(isRecord) : [];
}

function statedWait(headers: Headers, error: Record<string, unknown>, now: number): number | undefined {
  const header = (name: string): string => [headers[name] ?? ""].flat()[0]?.trim() ?? "";
  const number = (text: unknown): number =>
    /^\d+(\.\d+)?s?$/.test(String(text)) ? Number.parseFloat(String(text)) : Number.NaN;
  const waits = [
    number(header("retry-after-ms")),
    number(header("retry-after")) * SECOND,
    /[a-z]/i.test(header("retry-after")) ? Date.parse(header("retry-after")) - now : Number.NaN,
    ...detailsOf(error).map(({ retryDelay }) => number(retryDelay) * SECOND),
  ];
  const wait = waits.find(Number.isFinite);
  return wait === undefined ? undefined : Math.max(0, wait);
}

function kindOf(status: number, error: Record<string, unknown>, waitMs: number | undefined): FailureKind {
  const codes = codesOf(error);
  const dailyQuota = detailsOf(error).some(({ violations }) =>
    /"quotaId":"[^"]*PerDay/.test(JSON.stringify(violations ?? "")),
  );
  if (status === 402 && waitMs !== undefined) return "rate_limit";
  if (status === 402 || dailyQuota || codes.some((code) => QUOTA_CODES.test(code))) return "quota";
  if (status === 429) return "rate_limit";
  if (status === 413 || codes.some((code) => OVERFLOW_CODES.test(code))) return "overflow";
  if (status >= 500 || status === 408) return "transient";
  if (OVERFLOW_WORDS.test(`${error.message} ${JSON.stringify(error.metadata ?? "")}`)) return "overflow";
  return "refused";
}

/** Classifies an error by its status and typed fields. Without a status, it came inside a 200. */
export function failureOf(body: unknown, status?: number, headers: Headers = {}, now = 0): ModelFailure {
  const error = errorOf(body);
  const implied = codesOf(error).flatMap((code) => STATUS_OF_CODE.find(([pattern]) => pattern.test(code))?.[1] ?? []);
  const effective = status ?? implied[0] ?? (typeof error.code === "number" && error.code >= 400 ? error.code : 500);
  const waitMs = statedWait(headers, error, now);
  const said =
    oneLine(typeof error.message === "string" ? error.message : (JSON.stringify(body) ?? ""), 1000) +
    (headers.location ? ` moved to ${headers.location}` : "");
  const failure = new ModelFailure(
    kindOf(effective, error, waitMs),
    `${status ? `HTTP ${status}` : "an error inside the reply"}: ${said}`,
  );
  return Object.assign(failure, {
    status: effective,
    waitMs,
    param: typeof error.param === "string" ? error.param : undefined,
  });
}

function advice({ kind, status, message }: ModelFailure, { variables }: Endpoint): string {
  if (kind === "quota" || /credit balance|usage limits?/i.test(message)) {
    return `The account is out of credit or quota. Top it up, or change ${variables.apiKey}.`;
  }
  if (kind === "overflow")
    return `Even compacted, the request is too long. Shorten the task or TILTH_CONTEXT_FILES, or change ${variables.model}.`;
  if (kind === "rate_limit") return "Resume later, raise TILTH_PROVIDER_PATIENCE_MINUTES, or set TILTH_FALLBACK_MODEL.";
  if (kind === "transient")
    return `Check ${variables.baseUrl} and the provider's status. TILTH_PROVIDER_PATIENCE_MINUTES says how long Tilth waits.`;
  if (status === 401 || status === 403 || /api.key/i.test(message)) return `Check ${variables.apiKey}.`;
  return `Check ${variables.model} and ${variables.baseUrl}.`;
}

/** The cause, then the setting to look at. */
export function explain(failure: ModelFailure, endpoint: Endpoint): string {
  const cause = failure.message.replace(/\.$/, "");
  return `${endpoint.model} at ${new URL(endpoint.baseUrl).host} failed: ${cause}. ${advice(failure, endpoint)}`;
}
