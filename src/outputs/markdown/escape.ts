import { clip, escapeMarkup, fenced, oneLine, printable } from "../../support/index.ts";

const OUTPUT_LIMIT = 2000;

/** Text that Markdown shows as it is: no markup, HTML, link, mention or reference to an issue. It must not start a line. */
export function plainText(text: string, limit = 500): string {
  return escapeMarkup(oneLine(text, limit))
    .replace(/[\\`*_[\]|~$]/g, "\\$&")
    .replace(/@(?=\w)|#(?=\d)|:(?=\/\/)|\bwww(?=\.)|\bGH(?=-\d)/gi, "$&&#8203;");
}

/** GitHub counts a delimiter's backticks only so far, so a very long run would match any. */
function shortenBackticks(text: string): string {
  return text.replace(/(`{20})`+/g, "$1…");
}

/** A code span that its content cannot close. Not for a table's cell. */
export function codeSpan(text: string, limit = 200): string {
  const line = shortenBackticks(oneLine(text, limit)) || " ";
  const longest = Math.max(0, ...(line.match(/`+/g) ?? []).map((run) => run.length));
  const [delimiter, pad] = ["`".repeat(longest + 1), longest > 0 ? " " : ""];
  return delimiter + pad + line + pad + delimiter;
}

/** Like `plainText`, but what is in backticks becomes a code span, so that a command in a hint can be copied. */
export function textWithCode(text: string, limit: number): string {
  return oneLine(text, limit).replace(/`([^`]+)`|[^`\s]+|`/g, (part, code?: string) =>
    code ? codeSpan(code, limit) : plainText(part, limit),
  );
}

export function codeBlock(output: string): string {
  return fenced(shortenBackticks(clip(printable(output), OUTPUT_LIMIT)), "text");
}
