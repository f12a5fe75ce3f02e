import { join } from "node:path";
import { commitMerge, startMerge, takeTheirs } from "../git/index.ts";
import type { Journal } from "../journal/index.ts";
import { isUnder } from "../support/index.ts";
import { markDone } from "../tasks/index.ts";
import type { Workspace } from "../workspace/index.ts";

interface Branch {
  workspace: Workspace;
  journal: Journal;
}

export interface TrialMerge {
  /** It has markers where the merge conflicts. No branch points to it. */
  commit: string;
  /** The conflicts that are left for a worker. */
  conflicts: string[];
  /** Whether git reported any conflict, including one in the task file. */
  clashed: boolean;
}

/** Merges a commit into the session's tip. A conflicting task file comes from `theirs`, with new done marks. */
export function tryMerge(
  { workspace, journal: { state } }: Branch,
  theirs: string,
  message: string,
): Promise<TrialMerge> {
  const { taskFile } = workspace.guarded;
  const { tip } = state;
  return workspace.inScratchWorktree(tip, async (git) => {
    const clashes = await startMerge(git, theirs);
    const inTaskFile = clashes.filter((path) => isUnder(taskFile, path));
    await takeTheirs(git, theirs, inTaskFile);
    if (taskFile) for (const { id } of state.completed) markDone(join(git.folder, taskFile), id, state);
    const conflicts = clashes.filter((path) => !isUnder(taskFile, path));
    const commit = await commitMerge(git, [tip, theirs], message, workspace.signs && conflicts.length === 0);
    return { commit, conflicts, clashed: clashes.length > 0 };
  });
}

/** The base for a task's work: the session's tip or, for a task that merges, the unresolved merge into the tip. */
export async function baseCommitFor(context: Branch, task: string): Promise<string> {
  const { state } = context.journal;
  const theirs = state.added.get(task)?.merges;
  return theirs ? (await tryMerge(context, theirs, "Unresolved merge\n")).commit : state.tip;
}
