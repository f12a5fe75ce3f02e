import { digest, isRecord, parseJson } from "../support/index.ts";
import type { Message, ToolCall } from "./model.ts";

export interface RawCall {
  id: string;
  name: string;
  arguments: string;
  native?: unknown;
}

/** Makes calls safe to run and to replay. The last call of a reply that was cut off may only look whole. */
export function validatedCalls(calls: RawCall[], cutOff: boolean): ToolCall[] {
  return calls.map((raw, index) => {
    const call = { ...raw, name: raw.name || "unnamed", arguments: raw.arguments.trim() || "{}" };
    if (cutOff && index === calls.length - 1) return { ...call, arguments: "{}", fault: "cut_off" };
    return isRecord(parseJson(call.arguments)) ? call : { ...call, arguments: "{}", fault: "not_json" };
  });
}

/** Gives a new id to each call whose own is missing or already in the conversation. */
export function withUniqueIds(calls: ToolCall[], history: Message[]): ToolCall[] {
  const taken = new Set(
    history.flatMap((message) => (message.role === "assistant" ? message.calls.map(({ id }) => id) : [])),
  );
  return calls.map((call) => {
    // Nine letters and digits suit the strictest endpoints.
    const id = call.id && !taken.has(call.id) ? call.id : digest(String(taken.size), call.id).slice(0, 9);
    taken.add(id);
    return { ...call, id };
  });
}
