const LONGEST_MESSAGE = 1500;
/** A longer line is left out entirely. Cutting it could leave part of a secret, which masking would not recognise. */
export const LONGEST_QUOTED_LINE = 600;

const FRAME = /^\s*(at |❯ |› )|:\d+(:\d+\)?| \+0x\w+|: in \S+)$/;
export const LIBRARY =
  /node_modules\/|\bnode:|-packages\/|\/lib\/python|\/src\/(testing|runtime)\/|\/rustc\/|org\.junit\./;
const NOISE =
  /^\s*(duration_ms: |generatedMessage: |(at )?async Promise\.all|(created by )?testing\.|note: run with `RUST_)/;

export function withoutFolder(text: string, folder: string): string {
  return folder ? text.replaceAll(`file://${folder}/`, "").replaceAll(`${folder}/`, "") : text;
}

/** The first whole lines of what a runner says about a failure, without the frames of libraries. */
export class FailureMessage {
  private lines: string[] = [];
  private length = 0;
  private hasGist = false;

  constructor(lines: string[] = []) {
    for (const line of lines) this.add(line);
  }

  get isEmpty(): boolean {
    return this.lines.length === 0;
  }

  /** Once a line matches `gist`, only such lines are kept. */
  add(line: string, gist?: RegExp): void {
    const isGist = gist?.test(line) ?? false;
    if (isGist && !this.hasGist) [this.lines, this.length, this.hasGist] = [[], 0, true];
    if (this.length > LONGEST_MESSAGE || line.length > LONGEST_QUOTED_LINE || isGist !== this.hasGist) return;
    if (NOISE.test(line) || (LIBRARY.test(line) && FRAME.test(line))) return;
    const kept = line.trimEnd();
    if (!kept && !this.lines.at(-1)) return;
    this.length += kept.length + 1;
    if (this.length <= LONGEST_MESSAGE) this.lines.push(kept);
  }

  toString(): string {
    const indent = Math.min(...this.lines.filter(Boolean).map((line) => line.search(/\S/)));
    const lines = this.lines.map((line) => line.slice(indent));
    return lines.join("\n").trimEnd();
  }
}
