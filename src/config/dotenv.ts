import { decode, withHint } from "../support/index.ts";
import { SETTINGS, settingNamed } from "./settings.ts";

export interface Assignment {
  name: string;
  value: string;
  line: number;
}

export interface Dotenv {
  /** A name that is given twice gets its last value, unless the setting joins several values. */
  values: Record<string, string>;
  assignments: Assignment[];
  /** Each is `line:column: cause`, with a hint. None quotes the line, which may contain a key. */
  problems: string[];
}

const ASSIGNMENT = /^(\s*(?:export\s+)?([A-Za-z_]\w*)\s*=\s*)(.*)$/;
const BEYOND_ASCII = /\P{ASCII}/u;
const QUOTED = /^(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|[“‘]([^”’]*)[”’])\s*(?:#.*)?$/;
const NOT_AN_ASSIGNMENT = withHint("this line is not NAME=value.", "correct it, or start it with `#`");

/** Every non-blank value that the file gives to one name. */
export function valuesOf(assignments: Assignment[], name: string): string[] {
  return assignments.flatMap((given) => (given.name === name && given.value.trim()) || []);
}

function lastOrJoined({ name, value }: Assignment, assignments: Assignment[]): string {
  const key = settingNamed(name);
  const all = key ? valuesOf(assignments, name) : [];
  return (key && all.length > 0 && SETTINGS[key].kind.join?.(all)) || value;
}

/** Unlike the usual parsers, this reports lines that it cannot read, because a silently skipped cap costs money. */
export function parseDotenv(bytes: Buffer): Dotenv {
  const { text, doubt } = decode(bytes);
  const [assignments, problems]: [Assignment[], string[]] = [[], []];
  for (const [index, content] of text.split(/\r\n?|\n/).entries()) {
    if (/^\s*(#|$)/.test(content)) continue;
    const line = index + 1;
    const [, lead = "", name, written = ""] = ASSIGNMENT.exec(content) ?? [];
    const quoted = QUOTED.exec(written);
    if (name === undefined) {
      problems.push(`${line}:1: ${doubt && BEYOND_ASCII.test(content) ? doubt.cause : NOT_AN_ASSIGNMENT}`);
    } else if (!quoted && /^("[^"]*|'[^']*)$/.test(written)) {
      problems.push(
        withHint(`${line}:${lead.length + 1}: the quote of ${name} is not closed.`, "close it on this line"),
      );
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
