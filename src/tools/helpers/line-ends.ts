import { diffArrays } from "diff";
import { ToolError } from "../calls/signature.ts";

/** The time to compare two texts grows with the square of this. */
const MOST_CHANGES = 4000;

export const withLf = (text: string): string => text.replaceAll("\r\n", "\n");

/** The line end that is in use at this place. */
export function lineEndAt(text: string, index: number): string {
  const following = text.indexOf("\n", index);
  return text[(following < 0 ? text.lastIndexOf("\n") : following) - 1] === "\r" ? "\r\n" : "\n";
}

/**
 * What `actual` becomes when a model, which knows it line for line as `seen`, wants it to be `wanted`.
 * A line that the model left alone keeps its bytes. A new one ends like the line it replaces or follows.
 */
export function rewriteKeepingLineEnds(actual: string, seen: string, wanted: string, usualEnd: string): string {
  const [from, to] = [withLf(seen), withLf(wanted)];
  if (actual === from.replaceAll("\n", usualEnd)) return to.replaceAll("\n", usualEnd);

  const changes = diffArrays(from.split("\n"), to.split("\n"), { maxEditLength: MOST_CHANGES });
  if (!changes) throw new ToolError("Too many lines change to keep the others as they are. Make smaller edits.");
  const [lines, ends] = [actual.split(/\r?\n/), actual.match(/\r?\n/g) ?? []];
  const pieces: string[] = [];
  let [next, replaced] = [0, 0];
  for (const { added, removed, value } of changes) {
    for (const [index, line] of removed ? [] : value.entries()) {
      const like = added ? Math.max(0, Math.min(next - replaced + index, next - 1)) : next + index;
      pieces.push(added ? line : (lines[like] ?? line), ends[like] ?? usualEnd);
    }
    replaced = removed ? value.length : 0;
    if (!added) next += value.length;
  }
  return pieces.slice(0, -1).join("");
}
