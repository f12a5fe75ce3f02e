import type { AssistantMessage, ToolCall } from "../models/index.ts";
import { RESULT_LIMIT } from "../shell/index.ts";
import { clip, isRecord, paragraphs, parseJson, plural } from "../support/index.ts";

/** Thinking, and the files that one reply writes, can legitimately be this long. */
const LONGEST_WORK = 100_000;
const LONGEST_SEALED = 1_000_000;
const MOST_CALLS = 200;
const HINT = "too long to keep in the history";

const shortText = (text: string): string => clip(text, RESULT_LIMIT, HINT);
const shortThought = (text: string): string => (text.length > LONGEST_WORK ? shortText(text) : text);

/** Shortens the provider's own copy of a reply. Signed parts are left whole, since a cut would invalidate them. */
function shortNative(value: unknown, key = ""): unknown {
  if (typeof value === "string") return key === "text" ? shortText(value) : shortThought(value);
  if (Array.isArray(value)) return value.map((item) => shortNative(item));
  if (!isRecord(value) || value.signature || value.encrypted_content || value.data) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, shortNative(item, name)]));
}

function shortCalls(calls: ToolCall[]): ToolCall[] {
  if (calls.reduce((length, call) => length + call.arguments.length, 0) <= LONGEST_WORK) return calls;
  const share = Math.floor(RESULT_LIMIT / calls.length);
  return calls.map((call) => {
    const json = JSON.stringify(parseJson(call.arguments) ?? {}, (_, value: unknown) =>
      typeof value === "string" ? clip(value, share, HINT) : value,
    );
    return { ...call, arguments: json.length > LONGEST_WORK ? "{}" : json };
  });
}

/** A model that is stuck in a loop can repeat a call until it reaches its output limit. */
export function withoutExcessCalls(message: AssistantMessage): AssistantMessage {
  const excess = message.calls.length - MOST_CALLS;
  if (excess <= 0) return message;
  const text = paragraphs(message.text, `[${plural(excess, "further call")} in this reply did not run.]`);
  return { ...message, text, calls: message.calls.slice(0, MOST_CALLS), native: undefined };
}

/** A reply as it is stored and sent again. Its calls are still run with their full arguments. */
export function shortenedForHistory(message: AssistantMessage): AssistantMessage {
  const native = shortNative(message.native);
  return {
    ...message,
    text: shortText(message.text),
    reasoning: message.reasoning && shortThought(message.reasoning),
    calls: shortCalls(message.calls),
    native: JSON.stringify(native ?? "").length > LONGEST_SEALED ? undefined : native,
  };
}
