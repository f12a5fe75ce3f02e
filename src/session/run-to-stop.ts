import { termsOf } from "../checks/index.ts";
import { CANCELLED, failsTask, type Stop } from "../governor/index.ts";
import { taskOnSessionBranch, waitingNotes, withCapHint } from "../journal/index.ts";
import {
  countUnattendedRun,
  deliverNotes,
  mentionUnreadNotes,
  OuterLoop,
  pushToRemote,
  type Run,
  refuseIfStillBroken,
  stopFromError,
  TaskQueue,
  tryDetectedCommands,
  worksOnSideBranches,
} from "../loops/index.ts";
import { unmatchedPatterns } from "../proof/index.ts";
import { describeUnremovable } from "../support/index.ts";
import { clearBranchFor, recover, removeUnusedSideWorktrees } from "./recover/recovery.ts";
import { type RunRequest, recordRunStart, reopenFailedTasks } from "./start/run-request.ts";
import { applyMerges, type MergeLookup } from "./upstream/merged-work.ts";
import { watchCacheMisses } from "./watch/cache-misses.ts";
import { forecastCaps } from "./watch/cap-forecast.ts";
import { watchCaps } from "./watch/cap-warnings.ts";

const INBOX_POLL_MS = 200;

type WiredRequest = RunRequest &
  Pick<MergeLookup, "remoteBranch"> & {
    /** Pushes the work, and returns the stop, updated if the push failed. */
    deliver(stop: Stop): Promise<Stop>;
    /** Restarts the renewal of the lease, which `deliver` ends. */
    keepLease(): void;
  };

/** One run, from its first event to its stop. Any error in between becomes that stop. */
export async function runToStop(run: Run, request: WiredRequest): Promise<Stop> {
  const { journal, state } = run;
  const earlier = state.stop;
  recordRunStart(run, request);
  forecastCaps(run);
  watchCacheMisses(journal);

  let stop = await request.deliver(await workAndTidy(run, () => proceed(run, request, earlier)));
  while (stop.reason === "all_done" && hasMoreToDo(run)) {
    request.keepLease();
    stop = await request.deliver(await workAndTidy(run, () => new OuterLoop(run, new TaskQueue(run)).untilStop()));
  }
  await mentionUnreadNotes(run).catch(() => {});
  journal.recordIfPossible({ type: "stopped", stop });
  return state.stop ?? stop;
}

/** The last push takes time, and can bring in a reviewer's commits. */
function hasMoreToDo({ state, inbox, governor }: Run): boolean {
  return (
    state.provedTip !== state.tip || ((!inbox.isEmpty || waitingNotes(state).length > 0) && !governor.beforeTask())
  );
}

async function workAndTidy(run: Run, work: () => Promise<Stop>): Promise<Stop> {
  const { governor, workspace } = run;
  const alarms = [governor.armDeadline(), watchCaps(run), watchInbox(run)];
  const stop = await work().catch((error: unknown) => stopFromError(error, governor));
  for (const disarm of alarms) disarm();
  await run.checks.close().catch(() => {});
  await workspace.shells.endProcesses();
  await removeUnusedSideWorktrees(run).catch(() => {});
  workspace.shells.slots.releaseAll();
  for (const text of describeUnremovable(workspace.unremovable)) run.journal.warnIfPossible(text);
  // A task's own stop got its hint when the task failed.
  return failsTask(stop) ? stop : withCapHint(run.state, stop);
}

async function proceed(run: Run, request: WiredRequest, earlier: Stop | undefined): Promise<Stop> {
  const isNew = request.kind === "run";
  await run.workspace.shells.endProcesses();
  if (!isNew) await recover(run);
  const queue = new TaskQueue(run);
  if (request.kind === "wake" && request.cancelled) return CANCELLED;
  deliverNotes(run, earlier?.task);
  const refusal = queue.allDone ? undefined : countUnattendedRun(run, request.kind === "wake" && !request.hasUserInput);
  if (refusal) return refusal;
  if (!queue.allDone) await run.workspace.tryCommitting();
  if (!queue.allDone) await run.crew.learnWindows(run.governor.signal);
  reopenFailedTasks(run, request);
  if (!isNew) await applyMerges(run, request.remoteBranch);
  // A reviewer's commits on top of a placeholder must be fetched before the placeholder can be set aside.
  if (taskOnSessionBranch(run.state)) await pushToRemote(run);
  if (isNew) await run.workspace.main();
  else await clearBranchFor(run, queue.peek(), worksOnSideBranches(run.config.settings));
  if (!queue.allDone) await pushToRemote(run);
  await tryDetectedCommands(run);
  const { protect } = termsOf(run.plan, run.config.settings);
  for (const warning of await unmatchedPatterns(run.workspace.git, protect, run.state.tip)) run.journal.warn(warning);
  // Spend nothing while the check is still broken, unless the user has left a note or made an edit.
  if (earlier?.check && !request.hasUserInput && !queue.allDone) await refuseIfStillBroken(run, earlier.check);
  return new OuterLoop(run, queue).untilStop();
}

/** A note is journalled as it comes, though it reaches a worker only at its next turn. */
function watchInbox({ inbox, journal, governor }: Run): () => void {
  const timer = setInterval(() => {
    try {
      inbox.emptyInto(journal);
    } catch (error) {
      stopFromError(error, governor);
    }
  }, INBOX_POLL_MS);
  return () => clearInterval(timer);
}
