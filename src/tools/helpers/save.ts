import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { digest, type TextFile } from "../../support/index.ts";
import type { EditingContext } from "../calls/context.ts";
import { ToolError } from "../calls/signature.ts";
import { refuseMaskInFile } from "./masks.ts";

/** Writes a file in its original encoding. Returns a digest of the edit, or undefined if nothing changed. */
export function saveFile(
  real: string,
  before: TextFile | undefined,
  after: string,
  context: EditingContext,
): string | undefined {
  refuseMaskInFile(real, before?.text ?? "", after, context);
  const bytes = before ? before.encode(after) : Buffer.from(after);
  if (!bytes) {
    throw new ToolError(
      "Not written: the file is not UTF-8, and its encoding may not be able to represent the new text. Keep changed lines to ASCII, or convert the file with iconv.",
    );
  }
  mkdirSync(dirname(real), { recursive: true });
  writeFileSync(real, bytes);
  context.written.add(real);
  context.visited?.add(real);
  return before?.text === after ? undefined : digest(real, after);
}
