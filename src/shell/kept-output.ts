import { mkdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { codeOf, createFile, digest, keepNewest, removeTree } from "../support/index.ts";

const MOST_FILES = 50;

/**
 * Stores a long output in `folder`, which must be a real path. Returns the file's path, or undefined on failure. The
 * same output gets the same name, so that a repeated command is still recognised as a repeat.
 */
export function keepOutput(folder: string, output: string): string | undefined {
  const path = join(folder, `${digest(output).slice(0, 12)}.log`);
  try {
    mkdirSync(folder, { recursive: true });
    // Commands can write here, also from the sandbox, so no link is followed.
    if (realpathSync(folder) !== folder) return undefined;
    keepNewest(folder, MOST_FILES - 1);
    removeTree(path);
    return createFile(path, output, 0o600) ? path : undefined;
  } catch (error) {
    if (codeOf(error)) return undefined;
    throw error;
  }
}
