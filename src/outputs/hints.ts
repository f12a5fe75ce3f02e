// A stop's message or a warning may have lines that start with `hint: `, as `withHint` writes them.

const HINT_LINE = /\nhint: (.*)/g;

/** For an output that shows hints apart from what happened. */
export function splitHints(message: string): { fact: string; hints: string[] } {
  return { fact: message.replace(HINT_LINE, ""), hints: [...message.matchAll(HINT_LINE)].map(([, hint = ""]) => hint) };
}

/** For an output that has only one line for a message. */
export function inlineHints(message: string): string {
  return message.replace(HINT_LINE, " (hint: $1)");
}
