import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { digest } from "../support/digest.ts";
import { MASK } from "../support/secrets.ts";
import type { Editing } from "./context.ts";
import { ToolError } from "./tool.ts";

/** Writes a file. Returns a name for the edit, unless it changed nothing. */
export function save(
  real: string,
  before: string | undefined,
  after: string,
  { secrets, written }: Editing,
): string | undefined {
  if (before && after.split(MASK).length > before.split(MASK).length && secrets.foundIn(before)) {
    throw new ToolError(
      `Not written: ${MASK} stands for a value in this file that is hidden from you, and this would destroy it. Use edit_file on the lines around it.`,
    );
  }
  mkdirSync(dirname(real), { recursive: true });
  writeFileSync(real, after);
  written.add(real);
  return before === after ? undefined : digest(real, after);
}
