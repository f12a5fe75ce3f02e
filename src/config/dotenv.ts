import { decode } from "../support/encoding.ts";

export interface Dotenv {
  values: Record<string, string>;
  /** As `line:column: cause`. They never quote the line, which may hold a key. */
  problems: string[];
}

const ASSIGNMENT = /^(\s*(?:export\s+)?([A-Za-z_]\w*)\s*=\s*)(.*)$/;
const QUOTED = /^(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|[“‘]([^”’]*)[”’])\s*(?:#.*)?$/;

/** Unlike the usual parsers it reports a line that it cannot read: a cap that is skipped in silence costs money. */
export function parseDotenv(bytes: Buffer): Dotenv {
  const result: Dotenv = { values: {}, problems: [] };
  for (const [index, line] of decode(bytes)
    .text.split(/\r\n?|\n/)
    .entries()) {
    if (/^\s*(#|$)/.test(line)) continue;
    const [, lead = "", name, value = ""] = ASSIGNMENT.exec(line) ?? [];
    const quoted = QUOTED.exec(value);
    if (name === undefined) {
      result.problems.push(`${index + 1}:1: this line is not NAME=value; correct it, or start it with #`);
    } else if (quoted) {
      result.values[name.toUpperCase()] = quoted[1]?.replace(/\\(["\\])/g, "$1") ?? quoted[2] ?? quoted[3] ?? "";
    } else if (/^("[^"]*|'[^']*)$/.test(value)) {
      result.problems.push(
        `${index + 1}:${lead.length + 1}: the quote of ${name} is not closed; close it on this line`,
      );
    } else {
      result.values[name.toUpperCase()] = value.replace(/(^|\s)#.*$/, "").trim();
    }
  }
  return result;
}
