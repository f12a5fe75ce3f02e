import { MINUTE, SECOND } from "../support/index.ts";

const NUMBER = /^([1-9]\d{0,2}(?:,\d{3})+|\d+(?:_\d+)*|(?=\.))(\.\d+)?\s?([km]?)$/i;

/** Reads `2,000,000`, `2_000_000`, `2M` and `0.5`. A decimal comma is refused, since `1,5` could be read two ways. */
export function toCount(text: string): number {
  const [, whole, fraction = "", suffix = ""] = NUMBER.exec(text.trim()) ?? [];
  if (whole === undefined) return Number.NaN;
  const exponent = { k: "e3", m: "e6" }[suffix.toLowerCase()] ?? "";
  return Number(whole.replace(/[,_]/g, "") + fraction + exponent);
}

/** Refuses the suffix M, since nobody means millions of dollars or minutes. */
function toAmount(text: string): number {
  return /m\s*$/i.test(text) ? Number.NaN : toCount(text);
}

export function toDollars(text: string): number {
  return toAmount(text.trim().replace(/^(US)?\$|^USD|(\$|USD|dollars?)$/i, ""));
}

/** Largest first, which is the order in which they are typed. */
const UNITS = {
  days: { length: 24 * 60 * MINUTE, spelled: "d|days?" },
  hours: { length: 60 * MINUTE, spelled: "h|hrs?|hours?" },
  minutes: { length: MINUTE, spelled: "m|mins?|minutes?" },
  seconds: { length: SECOND, spelled: "s|secs?|seconds?" },
  milliseconds: { length: 1, spelled: "ms|milliseconds?" },
};
const PARTS = Object.values(UNITS).map(({ spelled }) => `(?:([\\d.,_]+)\\s*(?:${spelled})\\s*)?`);
const DURATION = new RegExp(`^(?=.)${PARTS.join("")}$`, "i");

export type TimeUnit = keyof typeof UNITS;

/** Converts `90m` or `1h30m` to a number of `unit`. A bare number is already in that unit. */
export function toDuration(text: string, unit: TimeUnit): number {
  const parts = DURATION.exec(text.trim())?.slice(1);
  if (!parts) return toAmount(text);
  const total = Object.values(UNITS).reduce(
    (sum, { length }, index) => sum + length * toAmount(parts[index] ?? "0"),
    0,
  );
  return total / UNITS[unit].length;
}
