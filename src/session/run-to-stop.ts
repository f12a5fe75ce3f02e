import { CANCELLED, type Stop } from "../governor/stops.ts";
import { taskOnSessionBranch, waitingNotes } from "../journal/fold/state.ts";
import { enterChain } from "../loops/chain.ts";
import { stopFromError } from "../loops/error-to-stop.ts";
import { deliverNotes } from "../loops/notes.ts";
import { workThroughTasks } from "../loops/outer-loop.ts";
import type { Run } from "../loops/run.ts";
import { pushToRemote, worksOnSideBranches } from "../loops/run.ts";
import { TaskQueue } from "../loops/task-queue.ts";
import { oneLine } from "../support/text.ts";
import { clearBranchFor, recover, removeUnusedSideWorktrees } from "./recover/recovery.ts";
import { type RunRequest, recordRunStart, reopenFailedTasks } from "./start/run-request.ts";
import type { MergeLookup } from "./upstream/merged-work.ts";
import { takeUpMerges } from "./upstream/merged-work.ts";
import { forecastCaps } from "./watch/cap-forecast.ts";
import { watchCaps } from "./watch/cap-warnings.ts";

const INBOX_POLL_MS = 200;

type Arrival = RunRequest &
  Pick<MergeLookup, "remoteBranch"> & {
    /** Pushes the work, and returns the stop as it then stands. */
    deliver(stop: Stop): Promise<Stop>;
  };

/** One invocation, from its first event to its stop. Whatever goes wrong in between becomes that stop. */
export async function runToStop(run: Run, entry: Arrival): Promise<Stop> {
  const { governor, journal, workspace } = run;
  const stoppedAt = run.state.stop?.task;
  recordRunStart(run, entry);
  forecastCaps(run);
  const alarms = [governor.armDeadline(), watchCaps(run), watchInbox(run)];
  const outcome = await proceed(run, entry, stoppedAt).catch((error: unknown) => stopFromError(error, governor));
  for (const disarm of alarms) disarm();
  await run.checkouts.close().catch(() => {});
  await workspace.shells.endProcesses();
  await removeUnusedSideWorktrees(run).catch(() => {});
  await mentionUnreadNotes(run).catch(() => {});
  const stop = await entry.deliver(outcome);
  journal.recordIfPossible({ type: "stopped", stop });
  return run.state.stop ?? stop;
}

async function proceed(run: Run, entry: Arrival, stoppedAt: string | undefined): Promise<Stop> {
  await run.workspace.shells.endProcesses();
  if (entry.kind !== "run") await recover(run);
  const queue = new TaskQueue(run);
  if (entry.kind === "wake" && entry.cancelled) return CANCELLED;
  deliverNotes(run, stoppedAt);
  const refusal = queue.allDone ? undefined : enterChain(run, entry.kind === "wake" && !entry.personal);
  if (refusal) return refusal;
  reopenFailedTasks(run, entry);
  if (entry.kind !== "run") await takeUpMerges(run, entry.remoteBranch);
  // A reviewer's commits on a placeholder must be taken up before it can be set aside.
  if (taskOnSessionBranch(run.state)) await pushToRemote(run);
  if (entry.kind !== "run") await clearBranchFor(run, queue.peek(), worksOnSideBranches(run.config.settings));
  else await run.workspace.main();
  if (!queue.allDone) await pushToRemote(run);
  return workThroughTasks(run, queue);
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
