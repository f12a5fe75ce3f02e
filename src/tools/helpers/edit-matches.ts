import { diffChars } from "diff";
import { distance } from "fastest-levenshtein";
import { withLf } from "./line-ends.ts";

/** Where an edit fits in a file's text, and what it puts there. */
export interface EditMatch {
  start: number;
  end: number;
  /** The old text and the new text, both with the file's indentation and quotes. */
  seen: string;
  wanted: string;
}

const QUOTES = /['"‘’“”]/g;
const CARRIAGE_RETURNS = /\r(?=\n)/g;
const TRAILING_SPACE = /(?<![ \t\r])[ \t\r]+(?=\n)/g;

const straight = (text: string): string => text.replace(/[‘’]/g, "'").replace(/[“”]/g, '"');
const indentOf = (line: string): string => line.slice(0, line.length - line.trimStart().length);

/** Every range, overlapping ones too, that is `needle` once both are without what `ignored` matches. */
function rangesOf(text: string, needle: string, ignored: RegExp): { start: number; end: number }[] {
  const [plain, sought] = [text.replace(ignored, ""), needle.replace(ignored, "")];
  const gaps = [...text.matchAll(ignored)];
  const risingOffsets = (): ((offset: number) => number) => {
    let [passed, skipped] = [0, 0];
    return (offset) => {
      for (let gap = gaps[passed]; gap && gap.index < offset + skipped; gap = gaps[++passed]) skipped += gap[0].length;
      return offset + skipped;
    };
  };
  const [startOf, endOf] = [risingOffsets(), risingOffsets()];
  const ranges = [];
  for (let at = plain.indexOf(sought); at >= 0; at = plain.indexOf(sought, at + 1))
    ranges.push({ start: startOf(at), end: endOf(at + sought.length) });
  return ranges;
}

export function exactMatches(text: string, seen: string, wanted: string): EditMatch[] {
  return rangesOf(text, seen, CARRIAGE_RETURNS).map((range) => ({ ...range, seen, wanted }));
}

/** A function that reindents text from `seen` to `actual`. It returns undefined if a line cannot be reindented. */
function shiftBetween(seen: string, actual: string): (text: string) => string | undefined {
  let [from, to] = [indentOf(seen), indentOf(actual)];
  while (from && from.at(-1) === to.at(-1)) [from, to] = [from.slice(0, -1), to.slice(0, -1)];
  const shift = (line: string): string | undefined => {
    if (!line.trim()) return line;
    if (!line.startsWith(from)) return undefined;
    if (!from || !to) return to + line.slice(from.length);
    // Converts spaces to tabs, or tabs to spaces.
    const levels = (indentOf(line).length * to.length) / from.length;
    return Number.isInteger(levels) ? to.charAt(0).repeat(levels) + line.trimStart() : undefined;
  };
  return (text) => {
    const lines = text.split("\n").map(shift);
    return lines.includes(undefined) ? undefined : lines.join("\n");
  };
}

/** Whole lines that differ from `seen` only in indentation. `wanted` is absent if it cannot be reindented. */
function shiftedMatches(
  text: string,
  seen: string,
  wanted: string,
): (Omit<EditMatch, "wanted"> & { wanted?: string })[] {
  const lines = text.split("\n");
  const sought = seen.replace(/\n$/, "").split("\n");
  const lead = sought.findIndex((line) => line.trim());
  const [bare, soughtBare] = [lines.map((line) => line.trim()), sought.map((line) => straight(line.trim()))];
  let offset = 0;
  return lines.flatMap((line, first) => {
    const start = offset;
    offset += line.length + 1;
    if (!soughtBare.every((one, index) => one === bare[first + index])) return [];
    const found = lines.slice(first, first + sought.length);
    const shift = shiftBetween(sought[lead] ?? "", found[lead] ?? "");
    const moved = shift(seen);
    const agrees = (one: string, index: number): boolean =>
      !one.trim() || indentOf(one) === indentOf(found[index] ?? "");
    if (!moved?.split("\n").every(agrees)) return [];
    const whole = found.join("\n");
    const end = start + (seen.endsWith("\n") ? whole.length + 1 : whole.replace(/\r$/, "").length);
    return [{ start, end: Math.min(end, text.length), seen: moved, wanted: shift(wanted) }];
  });
}

/** Gives each quote that the edit leaves alone the form that it has in the file. */
function withQuotesOf(actual: string, place: EditMatch): EditMatch {
  const quotes = actual.match(QUOTES) ?? [];
  if (quotes.join("") === (place.seen.match(QUOTES) ?? []).join("")) return place;
  if (actual === straight(actual)) return { ...place, seen: straight(place.seen), wanted: straight(place.wanted) };
  const restored = { ...place, seen: "", wanted: "" };
  const changes = diffChars(place.seen, place.wanted, { maxEditLength: 2000 });
  for (const { added, removed, value } of changes ?? []) {
    const piece = added ? value : value.replace(QUOTES, (quote) => quotes.shift() ?? quote);
    if (!added) restored.seen += piece;
    if (!removed) restored.wanted += piece;
  }
  return changes ? restored : place;
}

/** The places that `seen` misses only by trailing spaces, uniform indentation or curly quotes. */
export function looseMatches(text: string, seen: string, wanted: string): EditMatch[] {
  if (!seen.trim()) return [];
  const [plain, from, to] = [straight(text), withLf(seen), withLf(wanted)];
  const shifted = shiftedMatches(plain, from, to);
  const partial = rangesOf(plain, straight(from), TRAILING_SPACE).map((range) => ({
    ...range,
    seen: from,
    wanted: to,
  }));
  const others = shifted.filter((one) => !partial.some(({ start, end }) => start < one.end && one.start < end));
  // A match of whole lines is preferred, since it corrects the indentation too.
  const isOnePlace = shifted.length === 1 && partial.length + others.length === 1;
  const places = isOnePlace ? shifted : [...partial, ...others].sort((a, b) => a.start - b.start);
  const [only] = places;
  if (!only || places.length > 1) return places.map((place) => ({ ...place, wanted: to }));
  if (only.wanted === undefined) return [];
  return [withQuotesOf(text.slice(only.start, only.end), { ...only, wanted: only.wanted })];
}

/** The index of the line at which something most like `sought` begins. */
export function nearestLine(lines: string[], sought: string[]): number {
  const brief = (line: string): string => line.trim().slice(0, 200);
  const longest = [...sought.map(brief).entries()].sort(([, a], [, b]) => b.length - a.length).slice(0, 5);
  const scores = lines.map((_, first) =>
    longest.reduce((sum, [index, one]) => {
      const line = brief(lines[first + index] ?? "");
      return sum + 1 - distance(one, line) / Math.max(1, one.length, line.length);
    }, 0),
  );
  return scores.indexOf(scores.reduce((best, score) => Math.max(best, score)));
}
