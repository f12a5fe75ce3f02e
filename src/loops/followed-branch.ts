import type { AddedTask } from "../journal/events.ts";
import type { SessionState } from "../journal/fold/state.ts";
import { branchOf, isUnfinished, taskInPlace } from "../journal/fold/state.ts";
import type { CheckResult } from "../review/proof/checks.ts";
import { newlyRed } from "../review/proof/newly-red.ts";
import { TaskWork } from "../review/work/task-work.ts";
import type { TrialMerge } from "../review/work/trial-merge.ts";
import { tryMerge } from "../review/work/trial-merge.ts";
import { prompt } from "../support/package.ts";
import { bullets, clip, fenced } from "../support/text.ts";
import type { Run } from "./run.ts";
import { freeId, listTasks } from "./task-list.ts";

/** The task that is to merge the followed branch, if one is unfinished. */
export function openMerge({ added, listed }: SessionState): AddedTask | undefined {
  if (added.size === 0) return undefined;
  return added.get(listed.find((task) => isUnfinished(task) && added.get(task.id)?.merges)?.id ?? "");
}

function withdrawMerge(run: Run): void {
  const open = openMerge(run.state);
  if (!open) return;
  run.journal.record({ type: "task_added", added: { ...open, withdrawn: true } });
  listTasks(run);
}

/** Drops the task to merge once people have made that merge, on the branch or by merging the branch. */
export async function dropNeedlessMerge(run: Run): Promise<void> {
  const { site, state, journal, trunk } = run;
  const open = openMerge(state);
  if (!open?.merges || !(await site.git.isAncestor(open.merges, state.tip))) return;
  journal.say(`${open.id} is no longer needed, since ${trunk.name} was merged by hand`);
  withdrawMerge(run);
}

function taskToMerge({ state, trunk }: Run, merges: string, { conflicts }: TrialMerge, red?: CheckResult): AddedTask {
  const trouble = red
    ? prompt("merge-red", { command: red.command, output: fenced(clip(red.output, 4000)) })
    : prompt("merge-conflicts", { paths: bullets(conflicts.slice(0, 50)) });
  return {
    id: openMerge(state)?.id ?? freeId(state, "merge"),
    title: `Bring in ${trunk.name}`,
    description: prompt("merge", { branch: trunk.name, trouble }),
    criteria: ["The changes of both sides survive, and work together"],
    merges,
  };
}

async function bringIn(run: Run, theirs: string, onlyIfItClashes: boolean): Promise<void> {
  const { site, state, journal, trunk, setup } = run;
  const { tip } = state;
  const main = await site.main();
  const merge = await tryMerge(run, theirs, `Merge branch '${trunk.name}' into ${branchOf(state.start)}\n`);
  if (onlyIfItClashes && !merge.clashed) return;
  const unfinished = taskInPlace(state);
  if (unfinished) await new TaskWork(run, main, unfinished).setAside();
  if (await main.hasEdits()) return journal.warn(`${trunk.name} is not brought in yet, since ${main.folder} has edits`);

  journal.say(`bringing in ${trunk.name} at ${theirs.slice(0, 7)}`);
  const red = merge.conflicts.length > 0 ? undefined : await newlyRed(run, merge.commit, onlyIfItClashes);
  if (red || merge.conflicts.length > 0) {
    journal.record({ type: "task_added", added: taskToMerge(run, theirs, merge, red) });
    return listTasks(run);
  }
  // With no commit of its own, the branch simply starts later.
  const startsLater = await site.git.isAncestor(tip, theirs);
  const commit = startsLater ? theirs : merge.commit;
  await main.fastForward(commit);
  journal.record(
    startsLater ? { type: "base_moved", base: commit, tip: commit, renamed: {} } : { type: "branch_moved", commit },
  );
  withdrawMerge(run);
  if (main.progress.recipe) await setup.repeatIfStale(main, tip, commit);
}

/** With --follow, merges that branch in if the result passes the checks, and otherwise makes the merge a task. */
export async function keepUp(run: Run, onlyIfItClashes: boolean): Promise<void> {
  const { config, site, state, trunk } = run;
  const theirs = config.settings.follow && (await trunk.latest());
  if (!theirs || openMerge(state)?.merges === theirs || (await site.git.isAncestor(theirs, state.tip))) return;
  await site.exclusively(() => bringIn(run, theirs, onlyIfItClashes));
}
