/** The text of an error or a warning: what happened, then a line with what to type or change. */
export function withHint(fact: string, hint: string | undefined): string {
  return hint ? `${fact}\nhint: ${hint}` : fact;
}

/** A problem that the user can fix, shown without a stack trace. It has no `hint` only if `fact` has one already. */
export class UserError extends Error {
  constructor(
    fact: string,
    hint: string | undefined,
    readonly exitCode: number = 2,
  ) {
    super(withHint(fact, hint));
  }
}

/** The exit code when another process has the session's lock. */
export const EXIT_LOCKED = 6;

/** The result of an operation, or undefined if it throws for any reason. */
export function unlessThrown<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch {
    return undefined;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A system error's code, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

const HINT_LINE = /\nhint: (.*)/g;

/** For an output that shows hints apart from what happened. */
export function splitHints(message: string): { fact: string; hints: string[] } {
  return { fact: message.replace(HINT_LINE, ""), hints: [...message.matchAll(HINT_LINE)].map(([, hint = ""]) => hint) };
}

/** For an output that has only one line for a message. */
export function inlineHints(message: string): string {
  return message.replace(HINT_LINE, " (hint: $1)");
}
