import { cpSync, existsSync, lstatSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { namesIn, UserError } from "../../support/index.ts";
import type { Git } from "../git.ts";
import { filtersOf, isEncrypting } from "./attributes.ts";

const KEYS = "git-crypt/keys";
export const CIPHERTEXT_MARK = "\0GITCRYPT\0";

export function isCiphertext(file: string): boolean {
  if (!lstatSync(file, { throwIfNoEntry: false })?.isFile()) return false;
  return readFileSync(file).toString("latin1", 0, CIPHERTEXT_MARK.length) === CIPHERTEXT_MARK;
}

function keysIn(gitDir: string): string[] {
  return namesIn(join(gitDir, KEYS));
}

/** git-crypt looks for keys in each worktree's git folder. With copies, locking there leaves the user's alone. */
export function copyCryptKeys(from: string[], ownGitDir: string): void {
  const source = from.find((gitDir) => keysIn(gitDir).length > 0);
  if (source) cpSync(join(source, KEYS), join(ownGitDir, KEYS), { recursive: true, dereference: true });
}

/** Updates a worktree from an earlier run, since the user may have locked or unlocked the repository meanwhile. */
export async function followCryptLock(from: string[], git: Git): Promise<void> {
  if (from.every((gitDir) => keysIn(gitDir).length === 0)) {
    if (!existsSync(join(git.ownGitDir, KEYS))) return;
    throw new UserError(
      "git-crypt has been locked since this session began.",
      "run `git-crypt unlock`, then `tilth resume`",
    );
  }
  copyCryptKeys(from, git.ownGitDir);
  const filters = await filtersOf(git, await git.records(["ls-files", "-z"]));
  // Files that are still encrypted on disk would be encrypted a second time when staged.
  const locked = [...filters].filter(([path, name]) => isEncrypting(name) && isCiphertext(join(git.folder, path)));
  const input = locked.map(([path]) => path).join("\0");
  if (!input) return;
  for (const [path] of locked) rmSync(join(git.folder, path));
  await git.run(["checkout-index", "--index", "-z", "--stdin"], { input });
}
