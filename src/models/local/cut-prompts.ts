// Whether a model on a local server saw all of its prompt. Ollama silently cuts a prompt that is too long.

import { formatCount } from "../../support/index.ts";
import { ModelFailure } from "../failures/failure.ts";
import { isEmpty, type ModelRequest, type Reply, type Usage } from "../model.ts";
import { type KnownPromptSize, promptAtMost, promptLikely, sizeOf, tokensAtMost } from "../prices/estimate.ts";
import type { LocalServer } from "./local-server.ts";

type Server = Pick<LocalServer, "kind" | "window">;
interface Prompt {
  request: ModelRequest;
  knownSize?: KnownPromptSize;
}

/** Servers differ by a token or two in where they stop. */
const EDGE = 2;
const MOST_CHARACTERS_PER_TOKEN = 8;

function overflow(what: string, window: number): ModelFailure {
  return new ModelFailure("overflow", `${what} the context window of ${formatCount(window)} tokens`);
}

/** Checked before a call to Ollama. llama.cpp refuses a long prompt by itself, and counts exactly. */
export function refuseLongPrompt({ kind, window }: Server, { request, knownSize }: Prompt): void {
  if (kind === "ollama" && window && promptLikely(request, knownSize) > window)
    throw overflow("the prompt would not fit in", window);
}

/**
 * Ollama drops whole messages, the task first, until the rest fits, and then reports an ordinary size. So a prompt
 * counts as cut unless its sizes rule that out: all three conditions below are true of every cut prompt.
 */
function mayHaveLostMessages(window: number, { request, knownSize }: Prompt, { input }: Usage): boolean {
  const earlier = request.messages.slice(0, -1);
  const most = promptAtMost(request, knownSize);
  const largest = Math.max(
    ...earlier.map((message) => tokensAtMost(JSON.stringify({ ...message, pictures: undefined }))),
  );
  const task = sizeOf(earlier.slice(0, 1)) / MOST_CHARACTERS_PER_TOKEN;
  return most > window && input + task <= most && input + largest > window;
}

/** Some versions of Ollama report no window, and some cut a prompt to half of it. Either leaves a telltale size. */
function endsAtRoundSize({ request, knownSize }: Prompt, { input }: Usage, window?: number): boolean {
  const isNear = (size: number): boolean => Math.abs(input - size) <= 2 * EDGE;
  if (window) return isNear(window / 2) && promptAtMost(request, knownSize) > window;
  return input > 2000 && isNear(2 ** Math.round(Math.log2(input))) && promptLikely(request, knownSize) > 1.5 * input;
}

/** Checked after a call. When the window is full, llama.cpp ends the reply, and Ollama drops the prompt's start. */
export function refuseCutReply({ kind, window }: Server, prompt: Prompt, usage: Usage): void {
  if (usage.basis === "estimate") return;
  if (kind === "ollama" && endsAtRoundSize(prompt, usage, window))
    throw overflow("the prompt was cut to fit", window ?? usage.input);
  if (!window) return;
  if (usage.input + EDGE >= window || (kind === "ollama" && mayHaveLostMessages(window, prompt, usage)))
    throw overflow("the prompt was cut to fit", window);
  if (usage.input + usage.output + EDGE >= window) throw overflow("the reply reached the end of", window);
}

/** Ollama answers a tool call that it cannot parse with an empty reply. A truly empty reply takes a single token. */
export function isSwallowedCall({ kind }: Server, { message, usage, cutOff }: Reply): boolean {
  return kind === "ollama" && isEmpty(message) && !cutOff && (usage?.output ?? 0) > 1;
}
