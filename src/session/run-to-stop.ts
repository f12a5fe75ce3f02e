import { CANCELLED, failsTask, type Stop } from "../governor/index.ts";
import { taskOnSessionBranch, waitingNotes, withCure } from "../journal/index.ts";
import {
  deliverNotes,
  enterChain,
  OuterLoop,
  pushToRemote,
  type Run,
  stopFromError,
  TaskQueue,
  worksOnSideBranches,
} from "../loops/index.ts";
import { oneLine } from "../support/index.ts";
import { clearBranchFor, recover, removeUnusedSideWorktrees } from "./recover/recovery.ts";
import { type RunRequest, recordRunStart, reopenFailedTasks } from "./start/run-request.ts";
import { type MergeLookup, takeUpMerges } from "./upstream/merged-work.ts";
import { watchCacheMisses } from "./watch/cache-misses.ts";
import { forecastCaps } from "./watch/cap-forecast.ts";
import { watchCaps } from "./watch/cap-warnings.ts";

const INBOX_POLL_MS = 200;

type WiredRequest = RunRequest &
  Pick<MergeLookup, "remoteBranch"> & {
    /** Pushes the work, and returns the stop as it then stands. */
    deliver(stop: Stop): Promise<Stop>;
  };

/** One invocation, from its first event to its stop. Whatever goes wrong in between becomes that stop. */
export async function runToStop(run: Run, request: WiredRequest): Promise<Stop> {
  const { governor, journal, workspace } = run;
  const stoppedAt = run.state.stop?.task;
  recordRunStart(run, request);
  forecastCaps(run);
  watchCacheMisses(journal);
  const alarms = [governor.armDeadline(), watchCaps(run), watchInbox(run)];
  const outcome = await proceed(run, request, stoppedAt).catch((error: unknown) => stopFromError(error, governor));
  for (const disarm of alarms) disarm();
  await run.checkouts.close().catch(() => {});
  await workspace.shells.endProcesses();
  await removeUnusedSideWorktrees(run).catch(() => {});
  await mentionUnreadNotes(run).catch(() => {});
  // A task's own stop got its cure when the task failed.
  const stop = await request.deliver(failsTask(outcome) ? outcome : withCure(run.state, outcome));
  journal.recordIfPossible({ type: "stopped", stop });
  return run.state.stop ?? stop;
}

async function proceed(run: Run, request: WiredRequest, stoppedAt: string | undefined): Promise<Stop> {
  await run.workspace.shells.endProcesses();
  if (request.kind !== "run") await recover(run);
  const queue = new TaskQueue(run);
  if (request.kind === "wake" && request.cancelled) return CANCELLED;
  deliverNotes(run, stoppedAt);
  const refusal = queue.allDone ? undefined : enterChain(run, request.kind === "wake" && !request.personal);
  if (refusal) return refusal;
  reopenFailedTasks(run, request);
  if (request.kind !== "run") await takeUpMerges(run, request.remoteBranch);
  // A reviewer's commits on a placeholder must be taken up before it can be set aside.
  if (taskOnSessionBranch(run.state)) await pushToRemote(run);
  if (request.kind !== "run") await clearBranchFor(run, queue.peek(), worksOnSideBranches(run.config.settings));
  else await run.workspace.main();
  if (!queue.allDone) await pushToRemote(run);
  return new OuterLoop(run, queue).untilStop();
}

async function mentionUnreadNotes({ inbox, journal, state }: Run): Promise<void> {
  inbox.emptyInto(journal);
  for (const { text } of waitingNotes(state))
    journal.warn(`no worker has read this note yet, so it waits for the next resume: ${oneLine(text, 200)}`);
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
