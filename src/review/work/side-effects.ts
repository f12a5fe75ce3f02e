// Notes what setup and the checks do to a worktree, so that none of it is taken for a task's work.
import type { Journal } from "../../journal/index.ts";
import { oneLine } from "../../support/index.ts";
import { digestOfFile, junkRoot, type Worktree } from "../../workspace/index.ts";

/** Files that these commands make, and that git does not ignore, would otherwise pass for a task's work. */
export async function notingLeftovers(
  journal: Journal,
  worktree: Worktree,
  commands: () => Promise<void>,
): Promise<string[]> {
  const before = new Set(await worktree.untracked());
  let leftovers: string[] = [];
  // Also after a failure, since the next try would find them already there.
  await commands().finally(async () => {
    const made = (await worktree.untracked()).filter((path) => !before.has(path));
    leftovers = [...new Set(made.map((path) => junkRoot(worktree.folder, path) ?? path))];
    if (leftovers.length > 0) worktree.updateNotes({ leftovers: [...worktree.notes.leftovers, ...leftovers] });
  });
  if (leftovers.length > 0)
    journal.warn(
      `setup or the checks made files that git does not ignore; they stay out of the commits: ${oneLine(leftovers.join(", "), 200)}`,
    );
  return leftovers;
}

/** What setup does to a tracked file is no task's work, unless the task had edited that file. */
export async function notingRewrites(worktree: Worktree, setUp: () => Promise<unknown>): Promise<void> {
  const byTask = new Set(await worktree.editedBesidesSetup());
  await setUp().finally(async () => {
    const paths = (await worktree.edited()).filter((path) => !byTask.has(path));
    worktree.updateNotes({
      rewritten: Object.fromEntries(paths.map((path) => [path, digestOfFile(worktree.folder, path)])),
    });
  });
}
