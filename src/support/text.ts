/** Keeps the head and tail of a long text, and says between them how to get the rest. */
export function clip(text: string, limit: number, hint = ""): string {
  if (text.length <= limit) return text;
  const half = Math.floor(limit / 2);
  const gap = `\n[… ${formatCount(text.length - 2 * half)} characters left out${hint && `; ${hint}`} …]\n`;
  return (text.slice(0, half) + gap + text.slice(text.length - half)).toWellFormed();
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
const COLOUR_CODES = /\x1b(?:\[[0-?]*[@-~]|\]8;[^\x07\x1b]*(?:\x07|\x1b\\)|\(B)/g;
const CONTROLS = /(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Removes escape codes and characters that could control a terminal or reorder its text. */
export function printable(text: string): string {
  return text.replace(COLOUR_CODES, "").replace(CONTROLS, "");
}

export function oneLine(text: string, limit: number = Number.POSITIVE_INFINITY): string {
  const line = printable(text.replace(/\s+/g, " ")).trim();
  return line.length > limit ? `${line.slice(0, limit - 1).toWellFormed()}…` : line;
}

export function bullets(items: readonly string[]): string {
  return items.map((item) => `- ${item.replaceAll("\n", "\n  ")}`).join("\n");
}

/** Joins the parts that are present with blank lines. */
export function paragraphs(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join("\n\n");
}

/** A Markdown code block that its content cannot close. */
export function fenced(text: string, language = ""): string {
  const longest = (text.match(/`{3,}/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text.replace(/\n$/, "")}\n${fence}`;
}

export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function formatCount(value: number): string {
  const [whole = "", fraction] = String(Number(value.toFixed(6))).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
}

/** Rounds up to two significant digits, for a value that a person will type. */
export function roundedUp(value: number): number {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 1);
  return value > 0 ? Number((Math.ceil(value / unit) * unit).toPrecision(3)) : 0;
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function formatDollars(value: number): string {
  return `$${value.toFixed(value > 0 && value < 0.1 ? 4 : 2)}`;
}

export function formatDuration(ms: number): string {
  if (ms < 9950) return `${Number((ms / 1000).toFixed(1))}s`;
  const seconds = Math.round(ms / 1000);
  const padded = (value: number): string => String(Math.floor(value) % 60).padStart(2, "0");
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m${padded(seconds)}s`;
  return `${Math.floor(seconds / 3600)}h${padded(seconds / 60)}m`;
}

/** Aligns rows of cells in columns. */
export function columns(rows: readonly (readonly string[])[], indent = ""): string {
  const widths: number[] = [];
  for (const row of rows) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length);
  return rows
    .map((row) => (indent + row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join("  ")).trimEnd())
    .join("\n");
}

/** Escapes text for HTML, XML and Slack. Not safe inside an attribute. */
export function escapeMarkup(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Splits text at whitespace, for lists that are easiest to read as one string. */
export function words(text: string): string[] {
  return text.trim().split(/\s+/);
}

/** The first few items, and a count of the rest. */
export function firstOf(items: string[], most: number, where = ""): string[] {
  const rest = items.length - most;
  return rest > 0 ? [...items.slice(0, most), `${formatCount(rest)} more${where && ` in ${where}`}`] : items;
}

const MOST_NAMED = 8;

/** The first few paths or names on one line, and a count of the rest. */
export function listOfNames(names: string[]): string {
  const more = names.length - MOST_NAMED;
  const named = names.slice(0, MOST_NAMED).map((name) => oneLine(name, 200));
  return named.join(", ") + (more > 0 ? ` and ${more} more` : "");
}
