import { statSync } from "node:fs";
import { join } from "node:path";
import { ifPresent, readIfPresent } from "../../support/index.ts";

/** Only CLAUDE.md can import other files. */
const IMPORT = /(?<=^|\s)@([\w./-]*\w)/g;

/** What an agent reads by itself in a folder: the first of these files that exists, and what that imports. */
export function contextFilesAgentReads(folder: string, names: string[]): string[] {
  const read = (name: string): string | undefined =>
    ifPresent(() => statSync(join(folder, name)))?.isFile() ? readIfPresent(join(folder, name)) : undefined;
  for (const name of names) {
    const text = read(name);
    if (text === undefined) continue;
    const imported =
      name === "CLAUDE.md" ? [...text.matchAll(IMPORT)].flatMap(([, path = ""]) => read(path) ?? []) : [];
    return [text, ...imported];
  }
  return [];
}
