import type { Stop } from "../../governor/stops.ts";
import { EXIT_CODES, exitCodeOf } from "../../governor/stops.ts";
import type { SessionState } from "../../journal/fold/state.ts";
import { waitingNotes } from "../../journal/fold/state.ts";
import { missingFrom, portableEvents } from "../../journal/portable.ts";
import type { Session } from "../../journal/store/session-folder.ts";
import { unfinishedMergeTask } from "../../loops/followed-branch.ts";
import { withAddedTasks } from "../../loops/task-list.ts";
import { UserError } from "../../support/errors.ts";
import { oneLine } from "../../support/text.ts";
import type { Plan } from "../../tasks/plan.ts";
import { withDependencies } from "../../tasks/selection.ts";
import type { Invocation } from "../invocation.ts";
import type { LockedSession } from "../lock/locked-session.ts";
import { withLockedSession, withOpenSession } from "../lock/locked-session.ts";
import { LastPush } from "../stop/last-push.ts";
import { currentPlan, rewordedAfterCommit } from "../task-file/reload.ts";
import { deletedBranchWarning, wasMergedByHand } from "../upstream/merged-by-hand.ts";
import { noLongerMerges, remoteBranchState } from "../upstream/merged-work.ts";
import { tasksFromPullRequest } from "../upstream/pull-request-reviews.ts";
import { upstreamOf } from "../upstream/upstream.ts";
import { finishNotifying, startNotifying } from "../watch/notifications.ts";
import { stopAwaitingPerson } from "./run-request.ts";
import { wasEditedByPerson } from "./next-session.ts";
import { prepareRun, runSession, showSummary } from "./wiring.ts";

export function resumeSession(invocation: Invocation, session: Session): Promise<number> {
  const { wake, task } = invocation.options;
  const note = invocation.options.note?.trim();
  return withLockedSession(invocation, session, async (locked) => {
    const { config, repository } = locked;
    const { state } = locked.read;
    const { plan: filePlan, warnings } = currentPlan(locked);
    const plan = withAddedTasks(filePlan, state);
    const open = leftToDo(state, plan);
    if (task !== undefined) requireAddressee(task, note, open);
    for (const warning of [...rewordedAfterCommit(state, plan), ...ignoredBranchName(locked)])
      invocation.screen.say(`warning: ${warning}`, "yellow");

    // No task starts before an open merge is made.
    const merge = unfinishedMergeTask(state)?.id ?? [];
    const only = invocation.options.only && withDependencies(plan, invocation.options.only).concat(merge);
    const added = await tasksFromPullRequest(invocation, locked);
    const unattended = wake && !note;
    const hasNote = Boolean(note) || waitingNotes(state).length > 0 || !session.inbox().isEmpty;
    // A note that was left answers a question, but does not undo `tilth stop`.
    const mayWait = unattended && (!hasNote || state.stop?.reason === "cancelled");
    const hasWork = open.length + added.length > 0 || hasNote;
    const stands =
      (mayWait ? await waiting(invocation, locked, plan) : undefined) ??
      (hasWork ? undefined : await finished(invocation, locked, plan));
    if (stands) return leaveAsItIs(invocation, locked, plan, stands);

    const edited = wasEditedByPerson(state, session.savedPlan(config.secrets), filePlan);
    const prepared = await prepareRun(invocation, config, repository, filePlan);
    if (!unattended) session.cancelled = false;
    if (note) session.inbox().leave(config.secrets.mask(note), task, invocation.host.clock.now());
    return runSession(invocation, locked, prepared, {
      kind: wake ? "wake" : "resume",
      only,
      noteFor: task,
      added,
      personal: edited || hasNote || added.length > 0,
      warnings,
    });
  });
}

function ignoredBranchName({ config, session }: LockedSession): string[] {
  const { branch = session.branch } = config.settings;
  return branch === session.branch
    ? []
    : [`--branch names only a new session's branch; this one stays on ${session.branch}`];
}

/** The ids that the file wants done and the session has not committed. */
function leftToDo({ tasks }: SessionState, plan: Plan): string[] {
  return plan.tasks.filter(({ id, status }) => status === "pending" && !tasks.get(id)?.commit).map(({ id }) => id);
}

function requireAddressee(task: string, note: string | undefined, open: string[]): void {
  if (!note) throw new UserError("--task says which task a note is for. Add --note, or leave --task out.");
  if (!open.includes(task))
    throw new UserError(`"${task}" is no unfinished task. Give --task one of: ${oneLine(open.join(", "), 200)}`);
}

/** The stop that a wake must leave to a person, unless they have seen to it. */
async function waiting(invocation: Invocation, locked: LockedSession, plan: Plan): Promise<Stop | undefined> {
  const stop = stopAwaitingPerson(locked.read.state, plan, locked.config.settings);
  return stop && !(await wasMergedByHand(invocation, locked, plan, stop)) ? stop : undefined;
}

/** The stop of a session with no task left, if it stands. */
async function finished(invocation: Invocation, locked: LockedSession, plan: Plan): Promise<Stop | undefined> {
  const { config, remote, stored } = locked;
  const { state } = locked.read;
  const { follow } = config.settings;
  if (state.stop?.reason !== "all_done") return undefined;
  if (!follow) return state.stop;
  const mustFollow = await withOpenSession(invocation, locked, async ({ workspace, journal }) => {
    const { git } = workspace;
    const upstream = await upstreamOf({ git, remote, state, follow }).latest();
    return noLongerMerges(
      { workspace, journal, config },
      { git, state, plan, remoteBranch: () => remoteBranchState(remote, stored?.snapshot, state) },
      upstream,
    );
  });
  return mustFollow ? undefined : state.stop;
}

/** No model is called, but what an earlier run could not send or push goes now. */
function leaveAsItIs(invocation: Invocation, locked: LockedSession, plan: Plan, stop: Stop): Promise<number> {
  const { session, read, stored } = locked;
  const why =
    stop.reason === "all_done"
      ? "is finished, and there is no new task"
      : `waits for a person, and a wake leaves it so: ${stop.message}`;
  invocation.screen.say(`session ${session.id} (${stop.reason}) ${why}`);
  return withOpenSession(invocation, locked, async (opened) => {
    const waiting = opened.outbox.queued.length;
    const notifier = await startNotifying(invocation, locked, opened);
    const isAhead = missingFrom(stored?.snapshot.events ?? [], read.events.flatMap(portableEvents)).length > 0;
    const mustPush = isAhead || read.state.stop?.unpushed !== undefined;
    const lastPush = new LastPush(opened, session);
    if (mustPush) await lastPush.deliverAfterStop();
    const deletion = !mustPush && (await deletedBranchWarning(locked, opened, plan));
    if (deletion) invocation.screen.say(`warning: ${deletion}`, "yellow");
    await finishNotifying(invocation, opened, notifier);
    const failure = mustPush || opened.outbox.queued.length !== waiting ? await lastPush.release() : undefined;
    session.saveSummary(opened.summary());
    await showSummary(invocation, session, opened.summary());
    const code = exitCodeOf(opened.mirror?.lost ?? (stop.reason === "all_done" ? (read.state.stop ?? stop) : stop));
    return code === 0 && failure ? EXIT_CODES.not_pushed : code;
  });
}
