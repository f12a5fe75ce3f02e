import type { Stop } from "../../governor/stops.ts";
import { EXIT_CODES, exitCodeOf } from "../../governor/stops.ts";
import type { SessionState } from "../../journal/fold/state.ts";
import { waitingNotes } from "../../journal/fold/state.ts";
import { missingFrom, portable } from "../../journal/portable.ts";
import type { Session } from "../../journal/store/session-folder.ts";
import { openMerge } from "../../loops/followed-branch.ts";
import { withAddedTasks } from "../../loops/task-list.ts";
import { UserError } from "../../support/errors.ts";
import { oneLine } from "../../support/text.ts";
import type { Plan } from "../../tasks/plan.ts";
import { withDependencies } from "../../tasks/selection.ts";
import type { Invocation } from "../invocation.ts";
import type { Held } from "../lock/locked-session.ts";
import { atRest, holding } from "../lock/locked-session.ts";
import { LastPush } from "../stop/last-push.ts";
import { currentPlan, rewordedAfterCommit } from "../task-file/reload.ts";
import { wasMergedByHand, wordOnDeletion } from "../upstream/merged-by-hand.ts";
import { fateOf, noLongerMerges } from "../upstream/merged-work.ts";
import { followUpsFromReviews } from "../upstream/pull-request-reviews.ts";
import { trunkOf } from "../upstream/upstream.ts";
import { finishNotifying, startNotifying } from "../watch/notifications.ts";
import { awaitsPerson } from "./entry.ts";
import { wasEditedByPerson } from "./next-session.ts";
import { drive, outfit, showSummary } from "./wiring.ts";

export function resume(invocation: Invocation, session: Session): Promise<number> {
  const { wake, task } = invocation.options;
  const note = invocation.options.note?.trim();
  return holding(invocation, session, async (held) => {
    const { config, repository } = held;
    const { state } = held.read;
    const { plan: filePlan, warnings } = currentPlan(held);
    const plan = withAddedTasks(filePlan, state);
    const open = leftToDo(state, plan);
    if (task !== undefined) requireAddressee(task, note, open);
    for (const warning of [...rewordedAfterCommit(state, plan), ...ignoredBranchName(held)])
      invocation.screen.say(`warning: ${warning}`, "yellow");

    // No task starts before an open merge is made.
    const merge = openMerge(state)?.id ?? [];
    const only = invocation.options.only && withDependencies(plan, invocation.options.only).concat(merge);
    const added = await followUpsFromReviews(invocation, held);
    const unattended = wake && !note;
    const hasNote = Boolean(note) || waitingNotes(state).length > 0 || !session.inbox().isEmpty;
    // A note that was left answers a question, but does not undo `tilth stop`.
    const mayWait = unattended && (!hasNote || state.stop?.reason === "cancelled");
    const hasWork = open.length + added.length > 0 || hasNote;
    const stands =
      (mayWait ? await waiting(invocation, held, plan) : undefined) ??
      (hasWork ? undefined : await finished(invocation, held, plan));
    if (stands) return leaveAsItIs(invocation, held, plan, stands);

    const edited = wasEditedByPerson(state, session.savedPlan(config.secrets), filePlan);
    const equipment = await outfit(invocation, config, repository, filePlan);
    if (!unattended) session.cancelled = false;
    if (note) session.inbox().leave(config.secrets.mask(note), task, invocation.host.clock.now());
    return drive(invocation, held, equipment, {
      kind: wake ? "wake" : "resume",
      only,
      noteFor: task,
      added,
      personal: edited || hasNote || added.length > 0,
      warnings,
    });
  });
}

function ignoredBranchName({ config, session }: Held): string[] {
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
async function waiting(invocation: Invocation, held: Held, plan: Plan): Promise<Stop | undefined> {
  const stop = awaitsPerson(held.read.state, plan, held.config.settings);
  return stop && !(await wasMergedByHand(invocation, held, plan, stop)) ? stop : undefined;
}

/** The stop of a session with no task left, if it stands. */
async function finished(invocation: Invocation, held: Held, plan: Plan): Promise<Stop | undefined> {
  const { config, remote, stored } = held;
  const { state } = held.read;
  const { follow } = config.settings;
  if (state.stop?.reason !== "all_done") return undefined;
  if (!follow) return state.stop;
  const mustFollow = await atRest(invocation, held, async ({ site, journal }) => {
    const { git } = site;
    const trunk = await trunkOf({ git, remote, state, follow }).latest();
    return noLongerMerges(
      { site, journal, config },
      { git, state, plan, fate: () => fateOf(remote, stored?.snapshot, state) },
      trunk,
    );
  });
  return mustFollow ? undefined : state.stop;
}

/** No model is called, but what an earlier run could not send or push goes now. */
function leaveAsItIs(invocation: Invocation, held: Held, plan: Plan, stop: Stop): Promise<number> {
  const { session, read, stored } = held;
  const why =
    stop.reason === "all_done"
      ? "is finished, and there is no new task"
      : `waits for a person, and a wake leaves it so: ${stop.message}`;
  invocation.screen.say(`session ${session.id} (${stop.reason}) ${why}`);
  return atRest(invocation, held, async (opened) => {
    const waiting = opened.outbox.letters.length;
    const courier = await startNotifying(invocation, held, opened);
    const isAhead = missingFrom(stored?.snapshot.events ?? [], read.events.flatMap(portable)).length > 0;
    const mustPush = isAhead || read.state.stop?.unpushed !== undefined;
    const lastPush = new LastPush(opened, session);
    if (mustPush) await lastPush.deliverAtRest();
    const deletion = !mustPush && (await wordOnDeletion(held, opened, plan));
    if (deletion) invocation.screen.say(`warning: ${deletion}`, "yellow");
    await finishNotifying(invocation, opened, courier);
    const failure = mustPush || opened.outbox.letters.length !== waiting ? await lastPush.release() : undefined;
    session.saveSummary(opened.summary());
    await showSummary(invocation, session, opened.summary());
    const code = exitCodeOf(opened.mirror?.lost ?? (stop.reason === "all_done" ? (read.state.stop ?? stop) : stop));
    return code === 0 && failure ? EXIT_CODES.not_pushed : code;
  });
}
