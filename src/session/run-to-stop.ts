import { CANCELLED, type Stop } from "../governor/stops.ts";
import { taskInPlace, waitingNotes } from "../journal/fold/state.ts";
import { enterChain } from "../loops/chain.ts";
import { stopFor } from "../loops/error-to-stop.ts";
import { deliverNotes } from "../loops/notes.ts";
import { workThroughTasks } from "../loops/outer-loop.ts";
import type { Run } from "../loops/run.ts";
import { publish, worksOnSideBranches } from "../loops/run.ts";
import { Queue } from "../loops/task-queue.ts";
import { oneLine } from "../support/text.ts";
import { makeWayFor, recover, tidySides } from "./recover/recovery.ts";
import { announce, type Entry, reopen } from "./start/entry.ts";
import type { Merging } from "./upstream/merged-work.ts";
import { noticeTrunk } from "./upstream/merged-work.ts";
import { forecastCaps } from "./watch/cap-forecast.ts";
import { watchCaps } from "./watch/cap-warnings.ts";

const INBOX_POLL_MS = 200;

type Arrival = Entry &
  Pick<Merging, "fate"> & {
    /** Pushes the work, and returns the stop as it then stands. */
    deliver(stop: Stop): Promise<Stop>;
  };

/** One invocation, from its first event to its stop. Whatever goes wrong in between becomes that stop. */
export async function runToStop(run: Run, entry: Arrival): Promise<Stop> {
  const { governor, journal, site } = run;
  const stoppedAt = run.state.stop?.task;
  announce(run, entry);
  forecastCaps(run);
  const alarms = [governor.armDeadline(), watchCaps(run), watchInbox(run)];
  const outcome = await proceed(run, entry, stoppedAt).catch((error: unknown) => stopFor(error, governor));
  for (const disarm of alarms) disarm();
  await run.checkouts.close().catch(() => {});
  await site.shells.endProcesses();
  await tidySides(run).catch(() => {});
  await mentionUnreadNotes(run).catch(() => {});
  const stop = await entry.deliver(outcome);
  journal.recordIfPossible({ type: "stopped", stop });
  return run.state.stop ?? stop;
}

async function proceed(run: Run, entry: Arrival, stoppedAt: string | undefined): Promise<Stop> {
  await run.site.shells.endProcesses();
  if (entry.kind !== "run") await recover(run);
  const queue = new Queue(run);
  if (entry.kind === "wake" && entry.cancelled) return CANCELLED;
  deliverNotes(run, stoppedAt);
  const refusal = queue.allDone ? undefined : enterChain(run, entry.kind === "wake" && !entry.personal);
  if (refusal) return refusal;
  reopen(run, entry);
  if (entry.kind !== "run") await noticeTrunk(run, entry.fate);
  // A reviewer's commits on a placeholder must be taken up before it can be set aside.
  if (taskInPlace(run.state)) await publish(run);
  if (entry.kind !== "run") await makeWayFor(run, queue.peek(), worksOnSideBranches(run.config.settings));
  else await run.site.main();
  if (!queue.allDone) await publish(run);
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
      stopFor(error, governor);
    }
  }, INBOX_POLL_MS);
  return () => clearInterval(timer);
}
