import { existsSync } from "node:fs";
import { join } from "node:path";
import { words } from "../../support/index.ts";
import type { Worktree } from "../worktree.ts";

/** A line of `diff-index --raw`: both modes, the status and the path. */
const ENTRY = /:(\d+) (\d+) \w+ \w+ (\w)\0([^\0]+)\0/g;
const SUBMODULE = "160000";

/** Unstages all that the next staging will find again by itself. What only the index knows stays staged. */
export async function unstageWork({ git, folder }: Worktree): Promise<void> {
  const staged = await git.run(words("diff-index --cached --raw -z --no-renames --ignore-submodules=none HEAD"));
  if (!staged) return;
  const ignored = new Set(await git.records(words("ls-files -z --cached --ignored --exclude-standard")));
  const paths = [...staged.matchAll(ENTRY)].flatMap(([, before, after, status, path = ""]) => {
    const isForcedIn = status === "A" && ignored.has(path);
    const isOnlyUntracked = status === "D" && existsSync(join(folder, path));
    return isForcedIn || isOnlyUntracked || [before, after].includes(SUBMODULE) ? [] : path;
  });
  await git.onPaths(["reset", "--quiet", "HEAD"], paths);
}
