// With --follow, merges that branch into the session's branch, either with git alone or as a task for the worker.

import { type CheckResult, newlyFailing } from "../../checks/index.ts";
import { type AddedTask, branchOf, isUnfinished, type SessionState, taskOnSessionBranch } from "../../journal/index.ts";
import { TaskWork, type TrialMerge, tryMerge } from "../../landing/index.ts";
import { bullets, clip, fenced, prompt, withHint } from "../../support/index.ts";
import type { Run } from "../run.ts";
import { branchChecks, setupOf, withChecker } from "../session-checks.ts";
import { unusedTaskId, wantTasks } from "./task-sources.ts";

/** The task that is to merge the followed branch, if one is unfinished. */
export function unfinishedMergeTask({ added, listed }: SessionState): AddedTask | undefined {
  if (added.size === 0) return undefined;
  return added.get(listed.find((task) => isUnfinished(task) && added.get(task.id)?.merges)?.id ?? "");
}

function wantMerge(run: Run, ...tasks: AddedTask[]): void {
  wantTasks(run, { kinds: ["merge"], tasks });
}

/** Withdraws the merge task once a user has done the merge, in either direction. */
export async function dropNeedlessMerge(run: Run): Promise<void> {
  const { workspace, state, journal, upstream } = run;
  const open = unfinishedMergeTask(state);
  if (!open?.merges || !(await workspace.git.isAncestor(open.merges, state.tip))) return;
  journal.say(`${open.id} is no longer needed, since ${upstream.name} was merged by hand`);
  wantMerge(run);
}

function taskToMerge(
  { state, upstream }: Run,
  merges: string,
  { conflicts }: TrialMerge,
  failed?: CheckResult,
): AddedTask {
  const trouble = failed
    ? prompt("merge-fails", { command: failed.command, output: fenced(clip(failed.output, 4000)) })
    : prompt("merge-conflicts", { paths: bullets(conflicts.slice(0, 50)) });
  return {
    id: unfinishedMergeTask(state)?.id ?? unusedTaskId(state, "merge"),
    title: `Bring in ${upstream.name}`,
    description: prompt("merge", { branch: upstream.name, trouble }),
    criteria: ["The changes of both sides survive, and work together"],
    merges,
  };
}

async function mergeUpstream(run: Run, theirs: string, onlyIfConflicting: boolean): Promise<void> {
  const { workspace, state, journal, upstream } = run;
  const { tip } = state;
  const main = await workspace.main();
  const merge = await tryMerge(run, theirs, `Merge branch '${upstream.name}' into ${branchOf(state.start)}\n`);
  if (onlyIfConflicting && !merge.clashed) return;
  const unfinished = taskOnSessionBranch(state);
  if (unfinished) await new TaskWork(run, main, unfinished).setAside();
  if (await main.hasEdits())
    return journal.warn(
      withHint(`${upstream.name} is not merged in yet, since ${main.folder} has edits`, "commit or undo them"),
    );

  journal.say(`bringing in ${upstream.name} at ${theirs.slice(0, 7)}`);
  const failed =
    merge.conflicts.length > 0
      ? undefined
      : await withChecker(run, (checker) => newlyFailing(checker, merge.commit, branchChecks(run), onlyIfConflicting));
  if (failed || merge.conflicts.length > 0) return wantMerge(run, taskToMerge(run, theirs, merge, failed));
  // A branch without commits of its own needs no merge commit: its base just moves forward.
  const startsLater = await workspace.git.isAncestor(tip, theirs);
  const commit = startsLater ? theirs : merge.commit;
  await main.fastForward(commit);
  journal.record(
    startsLater ? { type: "base_moved", base: commit, tip: commit, renamed: {} } : { type: "branch_moved", commit },
  );
  wantMerge(run);
  if (main.notes.recipe) await setupOf(run).repeatOrStop(main, tip, commit);
}

/** With --follow, merges that branch in if the result passes the checks, and otherwise makes the merge a task. */
export async function mergeFollowedBranch(run: Run, onlyIfConflicting: boolean): Promise<void> {
  const { config, workspace, state, upstream } = run;
  const theirs = config.settings.follow && (await upstream.latest());
  if (!theirs || unfinishedMergeTask(state)?.merges === theirs || (await workspace.git.isAncestor(theirs, state.tip)))
    return;
  await workspace.withBranchLock(() => mergeUpstream(run, theirs, onlyIfConflicting));
}
