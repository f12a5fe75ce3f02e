import { tokensAtMost } from "../../models/index.ts";
import { digest, isRecord } from "../../support/index.ts";
import { tokensOfPdf } from "./pdf-tokens.ts";

/** How many prompts to remember: enough for an agent's main conversation to outlast its side calls and subagents. */
const REMEMBERED = 16;
/** Providers scale an image down, so its bytes say nothing of its tokens. */
const TOKENS_PER_IMAGE = 10_000;

/** A request's fields and list items, each by its place and content, with the most tokens that it can be. */
export type PromptPieces = Map<string, number>;

function measure(value: unknown): [fingerprint: string, tokens: number] {
  let attached = 0;
  const text = JSON.stringify(value, (name, part: unknown) => {
    // The cache's marks move with each call, and are no part of the prompt.
    if (name === "cache_control") return undefined;
    if (!isRecord(part)) return part;
    const isImage = part.type === "image" ? part.source : part.type === "input_image";
    const tokens = isImage ? TOKENS_PER_IMAGE : tokensOfPdf(part);
    if (tokens === undefined) return part;
    attached += tokens;
    return tokens;
  });
  return [digest(text), tokensAtMost(text) + attached];
}

export function piecesOf(body: Record<string, unknown>): PromptPieces {
  const pieces: PromptPieces = new Map();
  for (const [field, value] of Object.entries(body)) {
    for (const [index, item] of [value].flat().entries()) {
      const [fingerprint, tokens] = measure(item ?? null);
      pieces.set(`${field} ${index} ${fingerprint}`, tokens);
    }
  }
  return pieces;
}

/** Estimates an agent's prompts like Tilth's own: the provider's count for an earlier prompt, plus all that is new. */
export class PromptSizes {
  private counted: { model: string; pieces: PromptPieces; tokens: number }[] = [];

  atMost(model: string, pieces: PromptPieces): number {
    const beyond = (known?: PromptPieces): number =>
      [...pieces].reduce((sum, [piece, tokens]) => sum + (known?.has(piece) ? 0 : tokens), 0);
    const earlier = this.counted.filter((call) => call.model === model);
    // The count for a very similar prompt includes what a gateway adds, so it is used even when it is higher.
    const [closest] = earlier
      .map((call) => ({ ...call, added: beyond(call.pieces) }))
      .toSorted((one, other) => one.added - other.added);
    const whole = beyond();
    return closest && closest.added < whole / 2 ? closest.tokens + closest.added : whole;
  }

  learn(model: string, pieces: PromptPieces, tokens: number): void {
    this.counted = [{ model, pieces, tokens }, ...this.counted].slice(0, REMEMBERED);
  }
}
