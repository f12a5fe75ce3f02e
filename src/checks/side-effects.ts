// Notes what setup and the checks do to a worktree, so that none of it is taken for a task's work.
import { oneLine, withHint } from "../support/index.ts";
import { digestOfFile, junkRoot, preservingFiles, type Worktree } from "../workspace/index.ts";
import type { Progress } from "./runs/run-command.ts";

/** Records the new files that git does not ignore, so that they are not taken for a task's work. */
export async function notingLeftovers<T>(
  progress: Progress,
  worktree: Worktree,
  commands: () => Promise<T>,
): Promise<{ outcome: T; leftovers: string[] }> {
  const before = new Set(await worktree.untracked());
  let leftovers: string[] = [];
  // Also after a failure, since the next try would find them already there.
  const outcome = await commands().finally(async () => {
    const made = (await worktree.untracked()).filter((path) => !before.has(path));
    leftovers = [...new Set(made.map((path) => junkRoot(worktree.folder, path) ?? path))];
    if (leftovers.length > 0) worktree.updateNotes({ leftovers: [...worktree.notes.leftovers, ...leftovers] });
  });
  const fact = `setup or the checks made files that git does not ignore; they stay out of the commits: ${oneLine(leftovers.join(", "), 200)}`;
  if (leftovers.length > 0)
    progress({ type: "notice", level: "warning", text: withHint(fact, "add them to .gitignore") });
  return { outcome, leftovers };
}

/** What setup does to a tracked file is no task's work, unless the task had edited that file. */
export async function notingRewrites<T>(worktree: Worktree, setUp: () => Promise<T>): Promise<T> {
  const byTask = new Set(await worktree.editedBesidesSetup());
  return setUp().finally(async () => {
    const paths = (await worktree.edited()).filter((path) => !byTask.has(path));
    worktree.updateNotes({
      rewritten: Object.fromEntries(paths.map((path) => [path, digestOfFile(worktree.folder, path)])),
    });
  });
}

/** Undoes what these commands, such as a formatter, do to tracked files. Edits that were there before stay. */
export async function undoingEdits<T>(worktree: Worktree, commands: () => Promise<T>): Promise<T> {
  const before = await worktree.edited();
  const newlyEdited = async (): Promise<string[]> => (await worktree.edited()).filter((path) => !before.includes(path));
  const undo = async (): Promise<void> => worktree.restorePaths("HEAD", await newlyEdited());
  return preservingFiles(worktree.folder, before, () => commands().finally(undo));
}
