import { exitCodeOf, type Stop } from "../../governor/index.ts";
import { missingFrom, type NewEvent, portableEvents } from "../../journal/index.ts";
import type { Plan } from "../../tasks/index.ts";
import { showSummary } from "../account.ts";
import type { Invocation } from "../invocation.ts";
import { type LockedSession, withOpenSession } from "../lock/locked-session.ts";
import { deletedBranchWarning } from "../upstream/branch-changes.ts";
import { finishNotifying, startNotifying } from "../watch/notifications.ts";
import { askOnIssues } from "./issue-questions.ts";
import { LastPush } from "./last-push.ts";

/** Leaves a session stopped. No model is called, but what an earlier run could not send or push is sent now. */
export function leaveStopped(
  invocation: Invocation,
  locked: LockedSession,
  plan: Plan,
  stop: Stop,
  updates: NewEvent[],
): Promise<number> {
  const { session, read, stored } = locked;
  const why =
    stop.reason === "all_done"
      ? "is finished, and there is no new task"
      : `waits for a person, so this scheduled run does not continue it: ${stop.message}`;
  invocation.screen.say(`session ${session.id} (${stop.reason}) ${why}`);
  return withOpenSession(invocation, locked, async (opened) => {
    const queuedBefore = opened.outbox.queued.length;
    const notifier = await startNotifying(invocation, locked, opened);
    const isAhead = missingFrom(stored?.snapshot.events ?? [], read.events.flatMap(portableEvents)).length > 0;
    const mustPush =
      (isAhead && (stored !== undefined || !session.cleansed)) || read.state.stop?.unpushed !== undefined;
    const learnt = updates.filter(({ type }) => type !== "task_added");
    for (const event of learnt) opened.journal.record(event);
    const lastPush = new LastPush(opened, session);
    if (mustPush) await lastPush.deliverAfterStop();
    const deletion = !mustPush && (await deletedBranchWarning(locked, opened, plan));
    if (deletion) invocation.screen.warn(deletion);
    await askOnIssues(invocation, locked, plan);
    await finishNotifying(invocation, opened, notifier);
    const stateHasChanged = mustPush || learnt.length > 0 || opened.outbox.queued.length !== queuedBefore;
    const pushFailure = stateHasChanged && (await lastPush.release());
    session.saveSummary(opened.summary());
    await showSummary(invocation, session, opened.summary());
    if (opened.mirror?.lost) return exitCodeOf(opened.mirror.lost);
    if (stop.reason !== "all_done") return exitCodeOf(stop);
    // A refused push of the work has replaced the stop by now.
    return pushFailure ? exitCodeOf({ reason: "not_pushed" }) : exitCodeOf(read.state.stop ?? stop);
  });
}
