import { decode } from "../support/index.ts";
import { SETTINGS, settingNamed } from "./settings.ts";

export interface Assignment {
  name: string;
  value: string;
  line: number;
}

export interface Dotenv {
  /** A name that is given twice has its last value, unless its values join. */
  values: Record<string, string>;
  assignments: Assignment[];
  /** As `line:column: cause`. They never quote the line, which may hold a key. */
  problems: string[];
}

const ASSIGNMENT = /^(\s*(?:export\s+)?([A-Za-z_]\w*)\s*=\s*)(.*)$/;
const BEYOND_ASCII = /\P{ASCII}/u;
const QUOTED = /^(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|[“‘]([^”’]*)[”’])\s*(?:#.*)?$/;

/** All that the lines give to one name, without the blanks. */
export function valuesOf(assignments: Assignment[], name: string): string[] {
  return assignments.flatMap((given) => (given.name === name && given.value.trim()) || []);
}

function lastOrJoined({ name, value }: Assignment, assignments: Assignment[]): string {
  const key = settingNamed(name);
  const all = key ? valuesOf(assignments, name) : [];
  return (key && all.length > 0 && SETTINGS[key].kind.join?.(all)) || value;
}

/** Unlike the usual parsers it reports a line that it cannot read: a cap that is skipped in silence costs money. */
export function parseDotenv(bytes: Buffer): Dotenv {
  const { text, doubt } = decode(bytes);
  const [assignments, problems]: [Assignment[], string[]] = [[], []];
  for (const [index, content] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(#|$)/.test(content)) continue;
    const line = index + 1;
    const [, lead = "", name, written = ""] = ASSIGNMENT.exec(content) ?? [];
    const quoted = QUOTED.exec(written);
    if (name === undefined) {
      problems.push(
        `${line}:1: ${doubt && BEYOND_ASCII.test(content) ? doubt.cause : "this line is not NAME=value; correct it, or start it with #"}`,
      );
    } else if (!quoted && /^("[^"]*|'[^']*)$/.test(written)) {
      problems.push(`${line}:${lead.length + 1}: the quote of ${name} is not closed; close it on this line`);
    } else {
      const value = quoted
        ? (quoted[1]?.replace(/\\(["\\])/g, "$1") ?? quoted[2] ?? quoted[3] ?? "")
        : written.replace(/(^|\s)#.*$/, "").trim();
      assignments.push({ name: name.toUpperCase(), value, line });
      // A comment in an unknown encoding does no harm.
      if (doubt && BEYOND_ASCII.test(value)) problems.push(`${doubt.line}:${doubt.column}: ${doubt.cause}`);
    }
  }
  const values = Object.fromEntries(assignments.map((given) => [given.name, lastOrJoined(given, assignments)]));
  return { values, assignments, problems: [...new Set(problems)] };
}
