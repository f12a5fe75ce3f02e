import { MINUTE, SECOND } from "../../support/index.ts";

const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const UNITS: Record<string, number> = { d: DAY, h: HOUR, m: MINUTE, s: SECOND };
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

const LEAD = /\b(?:resets?|try again|retry|regain access|available again)\b(?: (?:at|on|in|after))?:? /gi;
const SPAN =
  /(\d+(?:\.\d+)?) ?(ms|milliseconds?|d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)(?![a-z]),? ?(?:and )?/giy;
const DATE = String.raw`(?<iso>\d{4}-\d\d-\d\d)|(?<month>${MONTHS.join("|")})[a-z]* (?<day>\d\d?)(?:st|nd|rd|th)?(?:,? (?<year>\d{4}))?`;
const TIME = String.raw`(?<hour>\d\d?)(?=:\d\d| ?[ap]m)(?::(?<minute>\d\d)(?::(?<second>\d\d)[.\d]*)?)? ?(?<half>[ap]m)?`;
const ZONE = String.raw`\((?<zone>[\w/+-]+)\)|(?<utc>UTC|GMT|Z\b)?(?<offset>[+-]\d\d:\d\d)?`;
const MOMENT = new RegExp(
  `^(?:(?<weekday>${WEEKDAYS.join("|")})[a-z]*,? )?(?:(?:${DATE}),?[ T])?(?:at )?${TIME} ?(?:${ZONE})`,
  "i",
);

/** The local time in a zone at an instant, expressed as if it were UTC. The default zone is this machine's. */
function shownAt(instant: number, timeZone?: string): number {
  return Date.parse(`${new Date(instant).toLocaleString("en-US", { timeZone, hourCycle: "h23" })} UTC`);
}

function instantOf(shown: number, timeZone?: string): number {
  // The second step corrects for a daylight saving change in between.
  const guess = shown - (shownAt(shown, timeZone) - shown);
  return guess - (shownAt(guess, timeZone) - shown);
}

function untilMoment(text: string, now: number): number | undefined {
  const parts = MOMENT.exec(text)?.groups;
  if (!parts) return undefined;
  const { iso, year, month, day, weekday, hour, minute = 0, second = 0, half, utc, offset } = parts;
  const zone = utc || offset ? "UTC" : parts.zone;
  const ahead = offset ? -Date.parse(`1970-01-01T00:00${offset}`) : 0;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const time = hours * HOUR + Number(minute) * MINUTE + Number(second) * SECOND;
  const fits = (date: Date): boolean => {
    if (!month) return !weekday || WEEKDAYS[date.getUTCDay()] === weekday.toLowerCase();
    return MONTHS[date.getUTCMonth()] === month.toLowerCase() && date.getUTCDate() === Number(day);
  };
  // Agents round the time down, so a time that has just passed does not mean tomorrow.
  const earliest = shownAt(now, zone) + ahead - HOUR;
  const coming = Array.from({ length: 367 }, (_, days) => (Math.floor(earliest / DAY) + days) * DAY);
  const midnight =
    iso || year
      ? Date.parse(iso ?? `${month} ${day} ${year} UTC`)
      : coming.find((start) => start + time >= earliest && fits(new Date(start)));
  return midnight === undefined ? undefined : instantOf(midnight + time, zone) - ahead - now;
}

function spanOf(text: string): number {
  return [...text.toLowerCase().matchAll(SPAN)].reduce(
    (sum, [, amount, unit = ""]) => sum + Number(amount) * (/^(ms|mil)/.test(unit) ? 1 : (UNITS[unit.charAt(0)] ?? 0)),
    0,
  );
}

/** The wait that an error asks for in prose, such as "resets 3pm (Europe/Oslo)" or "try again in 2h 5m". */
export function waitIn(prose: string, now: number): number | undefined {
  const text = prose.replace(/\s+/g, " ");
  const epoch = /limit reached\|(\d{10})\b/.exec(text)?.[1];
  const waits = [...text.matchAll(LEAD)].map(({ 0: lead, index }) => {
    const rest = text.slice(index + lead.length);
    try {
      return spanOf(rest) || untilMoment(rest, now);
    } catch {
      // A zone that is not known here leaves the time unknown too.
      return undefined;
    }
  });
  return [Number(epoch) * SECOND - now, ...waits].find((ms) => ms !== undefined && ms > 0);
}
