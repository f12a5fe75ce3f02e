import type { AssistantMessage, Message, Progress, Request, Usage } from "../model.ts";
import { NO_USAGE } from "../model.ts";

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
export function tokensAtMost(text: string): number {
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
  return estimate(tokensAtMost, request, anchor);
}

export function promptLikely(request: Request, anchor?: Anchor): number {
  return estimate(likely, request, anchor);
}

/**
 * What a reply that failed or was cut short is taken to have used. Under a hard budget, `reserved` is what was set aside
 * for the call, and all of its output counts when nothing tells how much was written.
 */
export function brokenUsage(
  { usage, written, measure }: Progress,
  request: Request,
  reserved?: { input: number; output: number },
): Usage {
  if (usage && measure === "usage") return usage;
  if (!written && (measure !== "none" || !reserved)) return usage ?? NO_USAGE;
  const limit = request.outputLimit ?? Number.POSITIVE_INFINITY;
  const seen = Math.min(limit, reserved ? tokensAtMost(written) : likely(written));
  return {
    ...(usage ?? NO_USAGE),
    input: usage?.input || (reserved?.input ?? promptLikely(request)),
    output: Math.max(usage?.output ?? 0, reserved && measure === "none" ? reserved.output : seen),
    dollars: null,
    basis: "estimate",
  };
}

/** Stands in for usage that an endpoint did not report, so that the caps still bite. */
export function estimatedUsage(request: Request, reply: AssistantMessage): Usage {
  const output = Math.min(likely(textOf(reply)), request.outputLimit ?? Number.POSITIVE_INFINITY);
  return { ...NO_USAGE, input: promptLikely(request), output, basis: "estimate" };
}
