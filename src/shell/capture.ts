import { clip, formatCount, type Secrets } from "../support/index.ts";

/** The most characters of any one result that a model is given. */
export const RESULT_LIMIT = 30_000;

const KEPT_MEGABYTES = 10;
const HALF = (KEPT_MEGABYTES / 2) * 2 ** 20;
/** A cut can leave part of a secret, which masking would miss, so this many characters beside the cut are dropped. */
const MARGIN = 2 ** 16;

export interface Captured {
  /** The output, clipped to fit in a tool result. */
  text: string;
  /** Whether a secret was masked in the output. */
  masked: boolean;
  /** Stores the whole output, and returns a line that says where. Empty if that cannot be done. */
  keep(): string;
}

/** Keeps the start and the end of any amount of output, in constant memory. */
export class Capture {
  private readonly head: Buffer[] = [];
  private readonly tail: Buffer[] = [];
  private tailBytes = 0;
  private total = 0;

  add(chunk: Buffer): void {
    if (this.total < HALF) this.head.push(chunk);
    else {
      this.tail.push(chunk);
      this.tailBytes += chunk.length;
      while (this.tailBytes - (this.tail[0]?.length ?? 0) >= HALF) this.tailBytes -= this.tail.shift()?.length ?? 0;
    }
    this.total += chunk.length;
  }

  /** `store` writes an output to a file, and returns its path. */
  finish(secrets: Secrets, store: (output: string) => string | undefined): Captured {
    const isWhole = [...this.head, ...this.tail].reduce((bytes, { length }) => bytes + length, 0) === this.total;
    const parts = (isWhole ? [[...this.head, ...this.tail]] : [this.head, this.tail]).map((chunks) =>
      Buffer.concat(chunks).toString(),
    );
    const masked = parts.some((part) => secrets.foundIn(part));
    const [start = "", end] = parts.map((part) => secrets.mask(part));
    const gap = `\n[… the middle of ${formatCount(this.total)} bytes is left out …]\n`;
    const output = end === undefined ? start : start.slice(0, -MARGIN) + gap + end.slice(MARGIN);
    const keep = (): string => {
      const path = store(output);
      const what = isWhole ? "The whole output is" : `${KEPT_MEGABYTES} MB from the output's start and end are`;
      return path ? `[${what} in ${path} for you to grep or read]` : "";
    };
    if (output.length <= RESULT_LIMIT - 500) return { text: output, masked, keep };
    // The file's name comes last, because any later clipping keeps the end of the text.
    return { text: `${clip(output, RESULT_LIMIT - 1000).trimEnd()}\n${keep()}`.trimEnd(), masked, keep };
  }
}
