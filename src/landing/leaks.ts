// Keeps known secrets out of commits, since any commit may be pushed.

import { lstatSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { FileDiff } from "../git/index.ts";
import { ifPresent, MASK, type Secrets } from "../support/index.ts";
import type { Worktree } from "../workspace/index.ts";

const LARGEST_FILE = 2 ** 28;
const ENCRYPTED = "\0GITCRYPT";

/** Bytes as text, so that binary files are searched too and no other byte changes. */
const asBytes = (text: string): string => Buffer.from(text).toString("latin1");

function bytesOf({ folder }: Worktree, path: string): string {
  const stats = ifPresent(() => lstatSync(join(folder, path)));
  return stats?.isFile() && stats.size <= LARGEST_FILE ? readFileSync(join(folder, path), "latin1") : "";
}

/** The staged files that contain a known secret which they did not contain at `base`. */
export async function filesWithSecrets(
  worktree: Worktree,
  base: string,
  files: FileDiff[],
  secrets: Secrets,
): Promise<string[]> {
  const found: string[] = [];
  for (const { from, path } of files) {
    const bytes = bytesOf(worktree, path);
    const present = secrets.known.filter((value) => bytes.includes(asBytes(value)));
    if (present.length === 0 || (await worktree.git.fileAt("", path))?.startsWith(ENCRYPTED)) continue;
    const before = (await worktree.git.fileAt(base, from)) ?? "";
    if (present.some((value) => !before.includes(value))) found.push(path);
  }
  return found;
}

/** Replaces the secrets in these files, and keeps all the rest. */
export function maskFiles(worktree: Worktree, paths: string[], secrets: Secrets): void {
  for (const path of paths) {
    const bytes = bytesOf(worktree, path);
    // A binary file's offsets must stay as they are.
    const maskFor = (value: string): string => (bytes.includes("\0") ? MASK.padEnd(value.length, "*") : MASK);
    const masked = secrets.known.map(asBytes).reduce((text, value) => text.replaceAll(value, maskFor(value)), bytes);
    const file = join(worktree.folder, path);
    const { mode } = lstatSync(file);
    // Written anew, since it may be a hard link to the secret's own file.
    rmSync(file);
    writeFileSync(file, masked, { encoding: "latin1", mode });
  }
}
