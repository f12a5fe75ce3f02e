import type { AssistantMessage, Message, Request, Usage } from "./model.ts";
import { NO_USAGE } from "./model.ts";

/** For the roles, delimiters and ids that a chat template wraps around a message. */
const TOKENS_PER_MESSAGE = 16;

function textOf(message: Message): string {
  if (message.role !== "assistant") return message.text;
  return JSON.stringify([message.text, message.calls, message.native]);
}

function preambleOf({ system, tools }: Request): string {
  return system + JSON.stringify(tools);
}

export function sizeOf(messages: Message[]): number {
  return messages.reduce((size, message) => size + textOf(message).length, 0);
}

/** A token for each byte, except two letters or spaces to a token: about twice what prose and code come to. */
function atMost(text: string): number {
  const cheap = text.length - text.replace(/[A-Za-z ]+/g, "").length;
  return Math.ceil(Buffer.byteLength(text) - cheap / 2) + TOKENS_PER_MESSAGE;
}

/** Three bytes to a token: a little above what prose and code come to. */
function likely(text: string): number {
  return Math.ceil(Buffer.byteLength(text) / 3);
}

/** What a model reported for an earlier request of the same conversation. */
export interface Anchor {
  model: string;
  messages: number;
  tokens: number;
}

function estimate(count: (text: string) => number, request: Request, anchor?: Anchor): number {
  const added = request.messages.slice(anchor?.messages ?? 0);
  return added.reduce(
    (tokens, message) => tokens + count(textOf(message)),
    anchor?.tokens ?? count(preambleOf(request)),
  );
}

/** What a hard budget reserves for a prompt. */
export function promptAtMost(request: Request, anchor?: Anchor): number {
  return estimate(atMost, request, anchor);
}

export function promptLikely(request: Request, anchor?: Anchor): number {
  return estimate(likely, request, anchor);
}

/** Stands in for usage that an endpoint did not report, so that the caps still bite. */
export function estimatedUsage(request: Request, reply: AssistantMessage): Usage {
  const output = Math.min(likely(textOf(reply)), request.outputLimit ?? Number.POSITIVE_INFINITY);
  return { ...NO_USAGE, input: promptLikely(request), output, basis: "estimate" };
}
