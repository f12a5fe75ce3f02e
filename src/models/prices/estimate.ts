import {
  type AssistantMessage,
  type Message,
  type ModelRequest,
  NO_USAGE,
  picturesIn,
  type ReplyProgress,
  type Usage,
} from "../model.ts";
import { type Picture, pictureTokensAtMost, pictureTokensLikely } from "../pictures.ts";

/** For the roles, delimiters and ids that a chat template wraps around a message. */
const TOKENS_PER_MESSAGE = 16;

function textOf(message: Message): string {
  if (message.role !== "assistant") return message.text;
  return JSON.stringify([message.text, message.calls, message.native]);
}

function preambleOf({ system, tools }: ModelRequest): string {
  return system + JSON.stringify(tools);
}

/** In characters. A picture counts as the text that would take as many tokens. */
export function sizeOf(messages: Message[]): number {
  const ofPictures = picturesIn(messages).reduce((size, picture) => size + 3 * pictureTokensLikely(picture), 0);
  return messages.reduce((size, message) => size + textOf(message).length, ofPictures);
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
export interface KnownPromptSize {
  model: string;
  messages: number;
  tokens: number;
}

function estimate(
  count: (text: string) => number,
  countPicture: (picture: Picture) => number,
  request: ModelRequest,
  knownSize?: KnownPromptSize,
): number {
  const added = request.messages.slice(knownSize?.messages ?? 0);
  return [
    knownSize?.tokens ?? count(preambleOf(request)),
    ...added.map((message) => count(textOf(message))),
    ...picturesIn(added).map((picture) => count(picture.label) + countPicture(picture)),
  ].reduce((sum, tokens) => sum + tokens);
}

/** What a hard budget reserves for a prompt. */
export function promptAtMost(request: ModelRequest, knownSize?: KnownPromptSize): number {
  return estimate(tokensAtMost, pictureTokensAtMost, request, knownSize);
}

export function promptLikely(request: ModelRequest, knownSize?: KnownPromptSize): number {
  return estimate(likely, pictureTokensLikely, request, knownSize);
}

/**
 * The usage that is assumed for a reply that failed or was cut short. Under a hard cap, `reserved` is what was set
 * aside for the call, and all of the reserved output counts when there is no way to know how much was written.
 */
export function usageOfBrokenReply(
  { usage, written, measure }: ReplyProgress,
  request: ModelRequest,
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

/** Estimates usage that an endpoint did not report, so that the caps are still enforced. */
export function estimatedUsage(request: ModelRequest, reply: AssistantMessage): Usage {
  const output = Math.min(likely(textOf(reply)), request.outputLimit ?? Number.POSITIVE_INFINITY);
  return { ...NO_USAGE, input: promptLikely(request), output, basis: "estimate" };
}
