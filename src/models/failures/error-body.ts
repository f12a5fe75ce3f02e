import { isRecord, oneLine, parseJson } from "../../support/index.ts";

type Fields = Record<string, unknown>;

/** An error body, read through any gateways to the upstream's own error. */
export interface ErrorBody {
  /** The error objects, the outermost first. */
  layers: Fields[];
  /** Their typed codes. */
  codes: string[];
  /** Their messages. Other fields can quote the request, so only the messages are searched for known phrases. */
  allMessages: string;
  /** What to show a person. */
  shown: string;
  /** The request parameter that is named as the cause. */
  param?: string;
  /** Google's typed details. */
  details: Fields[];
}

const LONGEST_MESSAGE = 1000;
const MOST_LAYERS = 4;

/** The text after this phrase is the model's own output, so it says nothing about the kind of error. */
export const UNREADABLE_CALL =
  /(error parsing|(failed|unable) to parse|malformed|invalid)( the| a)? (tool|function)[ _]call\b|failed to parse input at pos/i;

const isText = (value: unknown): value is string => typeof value === "string" && value !== "";
export const fieldsOf = (value: unknown): Fields => (isRecord(value) ? value : {});

/** The error object, wherever this provider puts it: under `error`, at the top, or inside an array. */
function errorOf(body: unknown): Fields {
  const outer = Array.isArray(body) ? body[0] : body;
  if (!isRecord(outer)) return { message: typeof outer === "string" ? outer : undefined };
  return isRecord(outer.error) ? outer.error : { message: outer.error ?? outer.detail ?? outer.Message, ...outer };
}

/** A gateway keeps the upstream's error in a field of its own, or quotes its JSON in the message. */
function upstreamOf({ metadata, innererror, inner_error, message }: Fields): unknown {
  const { raw } = fieldsOf(metadata);
  if (raw) return isText(raw) ? (parseJson(raw) ?? raw) : raw;
  const quotesUpstream = isText(message) && !UNREADABLE_CALL.test(message.split("{")[0] ?? "");
  const quoted = quotesUpstream ? message.slice(message.indexOf("{"), message.lastIndexOf("}") + 1) : "";
  return innererror ?? inner_error ?? parseJson(quoted);
}

function codesOf({ type, code, status, error_type, metadata, details }: Fields): string[] {
  const gateways = fieldsOf(metadata);
  // OpenRouter's `invalid_prompt` means a malformed request, whereas OpenAI's means a policy refusal.
  const named = [gateways.error_type, error_type].map((name) => (name === "invalid_prompt" ? "invalid_request" : name));
  return [...named, gateways.provider_code, fieldsOf(details).error_code, code, type, status].filter(isText);
}

export function readErrorBody(body: unknown): ErrorBody {
  const layers: Fields[] = [];
  for (let next = body; next && layers.length < MOST_LAYERS; next = upstreamOf(errorOf(next)))
    layers.push(errorOf(next));
  const messages = layers.map(({ message }) => (isText(message) ? oneLine(message, LONGEST_MESSAGE) : ""));
  const whole = (value: unknown): string => oneLine(JSON.stringify(value) ?? "", LONGEST_MESSAGE);
  const { provider_name: seller, raw, reasons } = fieldsOf(layers[0]?.metadata);
  const outer = messages[0] || (body ? whole(body) : "no reason was given");
  const inner = messages.slice(1).findLast(Boolean) ?? (raw ? whole(raw) : "");
  const upstream = outer.includes(inner) ? "" : ` (${isText(seller) ? oneLine(seller, 80) : "upstream"}: ${inner})`;
  return {
    layers,
    codes: layers.flatMap(codesOf),
    allMessages: messages.join("\n"),
    shown: outer + upstream + (reasons ? ` ${whole(reasons)}` : ""),
    param: layers.map(({ param }) => param).findLast((param): param is string => isText(param) && param !== "None"),
    details: layers.flatMap(({ details }) => (Array.isArray(details) ? details.filter(isRecord) : [])),
  };
}
