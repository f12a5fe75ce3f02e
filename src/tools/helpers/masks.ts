import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { MASK } from "../../support/index.ts";
import type { EditingContext } from "../calls/context.ts";
import { ToolError } from "../calls/signature.ts";

const SEALS = /\[secret [0-9a-f]{4}\]/g;

/** `keys[secret]` is ordinary code, so the plain mask counts only where it can have come from a hidden value. */
function masksIn(text: string, mayHide = false): number {
  return (text.match(SEALS)?.length ?? 0) + (mayHide ? text.split(MASK).length - 1 : 0);
}

export const ABOUT_THE_MASK = `${MASK} replaces a value that is hidden from you`;

export function refuseMaskInCommand(command: string, { maskShown }: EditingContext): void {
  if (masksIn(command, maskShown) > 0)
    throw new ToolError(`Not run: ${ABOUT_THE_MASK}. Take the value from its variable or file, or use a wildcard.`);
}

/** A file or a path that already contains the mask's text may keep it. */
export function refuseMaskInFile(
  real: string,
  before: string,
  after: string,
  { secrets, maskShown }: EditingContext,
): void {
  let existing = real;
  while (!existsSync(existing)) existing = dirname(existing);
  if (masksIn(real.slice(existing.length), maskShown) > 0)
    throw new ToolError(`Not written: ${ABOUT_THE_MASK}, so it cannot be part of a path.`);

  const hasSecret = secrets.foundIn(before);
  if (masksIn(after, maskShown || hasSecret) <= masksIn(before, maskShown || hasSecret)) return;
  throw new ToolError(
    hasSecret
      ? `Not written: ${ABOUT_THE_MASK}, and this would destroy it. Use edit_file on the text around it.`
      : `Not written: ${ABOUT_THE_MASK}. Have the code read the value from its variable or file.`,
  );
}
