import { resolveConfig } from "../../config/index.ts";
import type { Repository } from "../../git/index.ts";
import { type Session, type SessionState, waitingNotes } from "../../journal/index.ts";
import { needsFinalReview, pollSources, unfinishedMergeTask, withAddedTasks } from "../../loops/index.ts";
import { oneLine, UserError } from "../../support/index.ts";
import { type Plan, withDependencies } from "../../tasks/index.ts";
import type { Invocation } from "../invocation.ts";
import { type LockedSession, withLockedSession } from "../lock/locked-session.ts";
import { leaveStopped } from "../stop/leave-stopped.ts";
import { currentPlan, rewordedAfterCommit } from "../task-file/reload.ts";
import { conflictsWithFollowed, hasUnprovedCommits, wasMergedByHand } from "../upstream/branch-changes.ts";
import { stopAwaitingPerson } from "../waiting-tasks.ts";
import { runTermsOf } from "./changes.ts";
import { sourcesOf } from "./github-tasks.ts";
import { wasEditedByPerson } from "./next-session.ts";
import { prepareRun } from "./prepare-run.ts";
import { commandsFromRemote } from "./remote-commands.ts";
import { type BranchFacts, decideResume, type ResumeDecision, type ResumeFacts } from "./resume-decision.ts";
import { runSession } from "./wiring.ts";

/** `tilth resume`, or a scheduled run that continues its last session. The latter passes its task file's `checkout`. */
export function resumeSession(invocation: Invocation, session: Session, checkout?: Repository): Promise<number> {
  return withLockedSession(invocation, session, (locked) => resumeLocked(invocation, locked), checkout);
}

/** Asks git for facts that could overturn a decision to leave the session stopped. */
async function branchFacts(
  invocation: Invocation,
  locked: LockedSession,
  plan: Plan,
  { why, stop }: ResumeDecision,
): Promise<BranchFacts> {
  if (why === "waits_for_person") return { mergedByHand: await wasMergedByHand(invocation, locked, plan, stop) };
  if (why !== "finished") return {};
  const unproved = await hasUnprovedCommits(invocation, locked, plan);
  return { unproved, conflicts: !unproved && (await conflictsWithFollowed(invocation, locked, plan)) };
}

async function resumeLocked(invocation: Invocation, locked: LockedSession): Promise<number> {
  const { options, screen, host } = invocation;
  const { config, repository, session } = locked;
  const { state } = locked.read;
  const note = options.note?.trim();
  const { plan: filePlan, warnings } = currentPlan(locked);
  const sources = sourcesOf(invocation, config, repository);
  const updates = await pollSources(sources, state);
  const plan = withAddedTasks(filePlan, state, updates);
  const toDo = leftToDo(state, plan);
  if (options.task !== undefined) requireAddressee(options.task, note, toDo);
  for (const warning of [...rewordedAfterCommit(state, plan), ...ignoredBranchName(locked)]) screen.warn(warning);
  const only = options.only && selectedTasks(state, plan, options.only);

  const facts: ResumeFacts = {
    stop: state.stop,
    byPerson: !options.wake || Boolean(note),
    hasNote: Boolean(note) || waitingNotes(state).length > 0 || !session.inbox().isEmpty,
    hasTasks: toDo.length > 0,
    needsFinalReview: needsFinalReview(state, config.settings),
    waiting: stopAwaitingPerson(state, plan, config.settings),
  };
  const { stop } = decideResume({ ...facts, ...(await branchFacts(invocation, locked, plan, decideResume(facts))) });
  if (stop) return leaveStopped(invocation, locked, plan, stop, updates);

  const planBefore = session.savedPlan(config.secrets);
  const wasEdited = wasEditedByPerson(state, planBefore, filePlan);
  // Version 0.1.0 did not record a run's terms.
  const termsBefore =
    state.run?.terms ?? (planBefore && runTermsOf(planBefore, resolveConfig(config.home, config.env, {}, state.flags)));
  const prepared = await prepareRun(invocation, config, repository, filePlan);
  if (facts.byPerson) session.cancelled = false;
  if (note) session.inbox().leave(config.secrets.mask(note), options.task, host.clock.now());
  return runSession(invocation, locked, prepared, {
    kind: options.wake ? "wake" : "resume",
    only,
    noteFor: options.task,
    termsBefore,
    sources,
    updates,
    warnings: [...warnings, ...commandsFromRemote(locked, filePlan)],
    hasUserInput: wasEdited || facts.hasNote || updates.some((event) => event.type === "task_added" && !event.added.ci),
  });
}

/** For --only. An unfinished merge task is always among them, since no other task starts before it is done. */
function selectedTasks(state: SessionState, plan: Plan, ids: string[]): string[] {
  return withDependencies(plan, ids).concat(unfinishedMergeTask(state)?.id ?? []);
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
  if (!note) throw new UserError("--task says which task a note is for.", 'add `--note "..."`, or leave --task out');
  if (!open.includes(task))
    throw new UserError(`"${task}" is not an unfinished task.`, `give --task one of: ${oneLine(open.join(", "), 200)}`);
}
