import { join } from "node:path";
import type { Setup } from "../checks/index.ts";
import type { Journal, TaskState, Work } from "../journal/index.ts";
import { pathsObjection, sendBack, type TaskWork, workOf } from "../landing/index.ts";
import type { CaseReview } from "../review/index.ts";
import { prompt } from "../support/index.ts";
import type { Worktree } from "../workspace/index.ts";
import type { Run } from "./run.ts";

/** A worker's edits to the task file are undone before it stops, so any found later are the user's, and are kept. */
export async function withEditedTaskFile(
  { workspace, state }: Pick<Run, "workspace" | "state">,
  worktree: Worktree,
  progress: TaskState,
  work: Work,
): Promise<Work> {
  const { taskFile } = workspace.guarded;
  const mayBeEdited = progress.work ? progress.stoppedCleanly : state.run?.kind !== "run" && !work.side;
  if (!mayBeEdited || !taskFile) return work;
  if (!(await worktree.differsFrom(work.base, taskFile))) return work;
  await worktree.stageEditsTo([taskFile]);
  return { ...work, taskFileFrom: await worktree.stagedTree().catch(() => undefined) };
}

/** On another machine a side branch starts again from its last placeholder, which may predate a rebase. */
async function noticeOlderBase(journal: Journal, { worktree, progress }: TaskWork): Promise<void> {
  const { id, placeholder, rebase } = progress;
  const { side, base } = workOf(progress);
  if (!side || rebase || !placeholder || placeholder !== (await worktree.tip())) return;
  if (!(await worktree.git.isAncestor(base, placeholder)))
    journal.record({ type: "rebase_started", task: id, commit: placeholder, onto: base });
}

/**
 * Restores the work from its placeholder commit, and commits it if it was already accepted. Returns notes for the
 * worker.
 */
export async function restoreEarlierWork(
  journal: Journal,
  setup: Setup,
  work: TaskWork,
  review: CaseReview,
): Promise<string[]> {
  const { progress } = work;
  const situation: string[] = [];
  await noticeOlderBase(journal, work);
  const rebase = async (): Promise<void> => {
    const objection = await work.rebase(setup);
    if (objection?.why === "setup")
      situation.push(sendBack({ record: (event) => journal.record({ ...event, task: progress.id }) }, objection));
  };
  if (progress.rebase) await rebase();
  const change = await work.stage();
  if (progress.approved === change.fingerprint) situation.push((await review.land(change)) ?? "");
  else if (await work.isBehind()) await rebase();

  const conflict =
    progress.conflict && pathsObjection("conflict", progress.conflict.paths, progress.conflict.commit).text;
  if (conflict && !situation.includes(conflict)) situation.push(conflict);
  for (const { path } of change.files) work.visited.add(join(work.worktree.folder, path));
  const paths = change.files.slice(0, 30).map(({ path }) => path);
  return paths.length > 0 ? [prompt("earlier-work", { paths: paths.join(", ") }), ...situation] : situation;
}
