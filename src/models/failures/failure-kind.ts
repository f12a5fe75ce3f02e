import { type ErrorBody, fieldsOf, UNREADABLE_CALL } from "./error-body.ts";

export type FailureKind =
  | "rate_limit"
  | "transient"
  /** Too large for the window, or for a minute's tokens. */
  | "overflow"
  | "quota"
  /** The model, a content filter or a policy will not do this. */
  | "refusal"
  /** The model wrote a tool call that the provider could not read. */
  | "bad_call"
  /** The endpoint's certificate is not trusted. */
  | "untrusted"
  /** Any other 4xx. */
  | "rejected";

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"), "i");

/** The kinds that a code or a finish reason can name. */
const KIND_OF_CODE: [RegExp, FailureKind][] = [
  [/^(insufficient_quota|credit_balance_exhausted|payment_required|billing_\w+)$/, "quota"],
  [/^(\w+_(spend|usage)_limit_exceeded|enforced_spend_limit_reached)$/, "quota"],
  [/context_?(length|window|size)|^(request|payload|prompt|input)_too_(large|long)$/i, "overflow"],
  [
    /tool_use_failed|malformed_(function|tool)|invalid_tool_call$|unexpected_tool_call|output_parse_failed/i,
    "bad_call",
  ],
  [
    anyOf(
      /_policy$|(content|cyber|bio|usage)_?policy|policy_?(violation|block)|content_?filter(?!_error)/,
      /^(refusal|safety|sensitive|recitation|blocklist|spii)$|safety_(violation|block)|moderation_(block|flag)/,
      /guardrail_(intervened|block)|prohibited_content|data_?inspection_?failed/,
    ),
    "refusal",
  ],
];

/** The HTTP status that matches an error inside a 200 response. */
const STATUS_OF_CODE: [RegExp, number][] = [
  [/^rate_limit/, 429],
  [/^(authentication(_error)?|invalid_api_key)$/, 401],
  [/^permission_(error|denied)$/, 403],
  [/^(not_found(_error)?|model_not_found)$/, 404],
  [/^(invalid|unsupported)_/, 400],
];

// These phrases are looked for only in an error, never in a reply, and only when no typed field decides.
const TOO_LARGE = anyOf(
  /context[ _-](length|window|size|limit)|(maximum|max) (prompt|input|model|sequence) (length|size|tokens)/,
  /\b(prompt|input|request|messages?|payload|entity|body|conversation)( (is|was|are))? too (long|large|big)/,
  /input token count.*exceeds the maximum/,
);
/** A rate limit or an output limit can be worded like this too. */
const MANY_TOKENS = /too many (\w+ )?tokens|tokens? limit|(tokens|token count).{0,40}exceed|reduce the length/i;
const FILTERED = anyOf(
  /content[ _-]?(management )?(filter|polic|moderation)|(usage|use) polic|prohibited.content|prompt injection/,
  /safety (system|reason|filter|polic|check|guideline|classifier)|\b(was|been|is) flagged|flagged (as|for|by)/,
  /(blocked|stopped|refused|rejected|declined) (by|for|under|due to) .{0,30}(policy|safety|moderation|guardrail)/,
  /(inappropriate|unsafe|harmful|sensitive) content|content exists risk/,
);
const TEMPORARY = /unavailable|timed? ?out|overloaded|try again later/i;
const NO_CREDIT = /credit balance|insufficient (credits?|balance|funds)|usage limits?\b/i;

/** The output limit, under any of its names. */
export const OUTPUT_LIMIT = /\bmax(imum)?[_ ]?(output|completion|new)?[_ ]?tokens\b/i;

export function kindOfCode(code: string): FailureKind | undefined {
  return KIND_OF_CODE.find(([pattern]) => pattern.test(code))?.[1];
}

export function impliedStatus({ codes, layers }: ErrorBody): number {
  const named = codes.flatMap((code) => STATUS_OF_CODE.find(([pattern]) => pattern.test(code))?.[1] ?? []);
  const numbers = layers.flatMap(({ code, status, status_code }) => [code, status, status_code].map(Number));
  return named[0] ?? numbers.find((number) => number >= 400 && number < 600) ?? 500;
}

function typedKind({ codes, layers, details }: ErrorBody): FailureKind | undefined {
  const named = codes.map(kindOfCode).find(Boolean);
  if (named) return named;
  if (details.some(({ violations }) => /"quotaId":"[^"]*PerDay/.test(JSON.stringify(violations ?? "")))) return "quota";
  if (layers.some((layer) => "failed_generation" in layer)) return "bad_call";
  return layers.some(({ metadata }) => "flagged_input" in fieldsOf(metadata)) ? "refusal" : undefined;
}

/** One request that needs more than a whole minute allows is not helped by waiting. */
function exceedsAllowance(text: string): boolean {
  const after = (name: string): number =>
    Number(new RegExp(`\\b${name}:? (\\d[\\d,]*)`, "i").exec(text)?.[1]?.replaceAll(",", ""));
  return /token/i.test(text) && after("requested") > after("limit") && !/per day|\bTPD\b/i.test(text);
}

function kindFromText(status: number, { allMessages: all, codes, param }: ErrorBody): FailureKind | undefined {
  if (status === 401 || status === 404) return undefined;
  const [text = ""] = all.split(UNREADABLE_CALL);
  if (TOO_LARGE.test(text) || exceedsAllowance(text)) return "overflow";
  if (status === 429 || (status >= 500 && TEMPORARY.test(text))) return undefined;
  // An HTML page comes from a proxy or a firewall, and says nothing about one task.
  if (codes.includes("invalid_prompt") || (FILTERED.test(text) && !/<\/?(html|body|p)\b/i.test(text))) return "refusal";
  // An error that points into the request is about the history, and not about a new tool call.
  const unquoted = all.replace(/(at pos \d+|raw=|[{<]).*/gs, "");
  if (text !== all && !param && !/messages[.[]|\bid\b/.test(unquoted)) return "bad_call";
  if (status >= 500) return undefined;
  if (NO_CREDIT.test(text)) return "quota";
  return MANY_TOKENS.test(text) && !OUTPUT_LIMIT.test(`${param} ${text}`) ? "overflow" : undefined;
}

export function kindOfFailure(status: number, body: ErrorBody, statesWait: boolean): FailureKind {
  if (status === 402) return statesWait ? "rate_limit" : "quota";
  const kind = typedKind(body) ?? (status === 413 ? "overflow" : kindFromText(status, body));
  if (kind) return kind;
  if (status === 429) return "rate_limit";
  return status >= 500 || status === 408 ? "transient" : "rejected";
}
