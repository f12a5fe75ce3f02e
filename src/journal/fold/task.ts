import { FUEL, failsTask, freshAttempt, withPayment } from "../../governor/index.ts";
import { SECOND } from "../../support/index.ts";
import type { Event, EventOf } from "../events.ts";
import type { TaskActivity } from "../values.ts";
import { withLessons } from "./lessons.ts";
import { regainWork } from "./lost-work.ts";
import { endAttempt, rearmWarnings, setFields } from "./shared-steps.ts";
import { addUsage, type SessionState, type TaskState } from "./state.ts";

/** Enough for the last three transitions. */
const STAGES_KEPT = 4;

/** Any other stage is a tool, which both the worker and the evaluator call, so it leaves the activity as it is. */
const ACTIVITY_OF_STAGE = new Map<string, TaskActivity>([
  ["worker", "working"],
  ["check", "checking"],
  ["evaluator", "in review"],
  ["commit", "committing"],
]);

export function applyToMeters(state: SessionState, task: TaskState, event: Event): void {
  const { attempt } = task;
  switch (event.type) {
    case "model_called": {
      const tokens = event.usage.input + event.usage.output;
      const role = event.role === "worker" && task.escalated ? "escalation" : event.role;
      for (const spend of [state.usage, state.usageByRole[role], task.usage])
        addUsage(spend, event.usage, event.covers);
      if (event.usage.dollars) state.payments = withPayment(state.payments, Date.parse(event.at), event.usage.dollars);
      state.streak.tokens += tokens;
      attempt.fuel += tokens * FUEL.token;
      break;
    }
    case "turn_taken":
      attempt.empty = event.kind === "empty" ? attempt.empty + 1 : 0;
      if (event.kind === "empty") break;
      attempt.quiet = event.kind === "quiet" ? attempt.quiet + 1 : 0;
      attempt.fuel += FUEL.turn;
      for (const meters of [state, task, attempt]) meters.iterations += 1;
      break;
    case "tool_ran":
      attempt.fuel += FUEL.toolCall + (event.repeat ? FUEL.repeat : 0);
      if (event.command) attempt.fuel += (event.ms / SECOND) * FUEL.commandSecond;
      break;
    case "command_ran":
      // A check run ahead of the merge queue costs no fuel, since how often that happens depends on other tasks.
      if (event.kind !== "setup" && event.purpose !== "ahead") attempt.fuel += (event.ms / SECOND) * FUEL.commandSecond;
      break;
    case "repeats_counted":
      attempt.repeats = event.turns;
      break;
    case "verdict_given":
      attempt.fuel += FUEL.review;
      if (event.verdict.verdict === "reject") attempt.rejections += 1;
      break;
    case "stage_entered":
      for (const owner of [state, task]) owner.stages = [...owner.stages, event.stage].slice(-STAGES_KEPT);
      task.activity = ACTIVITY_OF_STAGE.get(event.stage) ?? task.activity;
      break;
  }
}

export function applyToTask(state: SessionState, task: TaskState, event: Event): void {
  switch (event.type) {
    case "note_added":
      if (event.noteId) state.notes.set(event.noteId, undefined);
      task.notes.push(event.text);
      if (task.runningSince === undefined) task.unreadNotes = [...(task.unreadNotes ?? []), event.text];
      task.approved = undefined;
      break;
    case "task_reopened":
      setFields(task, { status: "pending", failure: undefined, escalated: event.escalated });
      if (event.fresh) task.attempt.failures = 0;
      break;
    case "task_started":
      startAttempt(state, task, event);
      break;
    case "case_submitted":
      setFields(task, { case: event.case, approved: undefined, proved: undefined, verdict: undefined });
      task.activity = "checking";
      break;
    case "command_ran":
      if (!event.purpose) task.failedCheck = event.ok ? undefined : { command: event.command, output: event.output };
      break;
    case "case_reworded":
      task.case &&= { ...task.case, summary: event.summary, commit_subject: event.commit_subject };
      break;
    case "case_returned":
      if (event.why !== "message") task.approved = undefined;
      task.returned.push(event.why);
      task.returnedForChecks.push(...(event.checks ?? []));
      break;
    case "tree_failed":
      task.failingTrees.push(`${event.tree} ${event.command}`);
      break;
    case "work_proved":
      task.proved = event;
      break;
    case "finding_made":
      task.lastingFindings.push(event.finding);
      break;
    case "verdict_given":
      task.verdicts.push(event.verdict);
      if (event.verdict.verdict === "accept") task.conflict = undefined;
      setFields(task, {
        approved: event.verdict.verdict === "accept" ? event.change : undefined,
        verdict: event.verdict,
        unchecked: false,
      });
      break;
    case "rebase_started":
      task.rebase = { commit: event.commit, onto: event.onto };
      break;
    case "rebased":
      task.work = { base: event.base, side: task.work?.side };
      if (!task.work.side) {
        state.tip = event.base;
        task.placeholder = undefined;
      }
      // Another machine does not have the worktree, so it starts again from the commit before the conflict.
      if (event.conflict) setFields(task, { conflict: event.conflict, placeholder: event.conflict.commit });
      setFields(task, { approved: task.approved && event.change, unchecked: true, rebase: undefined });
      break;
    case "work_set_aside":
      setFields(task, { work: event.work, placeholder: event.commit, stoppedCleanly: true });
      break;
    case "task_done":
      completeTask(state, task, event);
      break;
    case "work_found":
      regainWork(state, task, event);
      break;
    case "task_stopped":
      setFields(task, { placeholder: event.commit, stoppedCleanly: true, lastStop: event.stop });
      if (failsTask(event.stop)) {
        setFields(task, { status: "failed", failure: event.stop });
        task.attempt.failures += 1;
      }
      endAttempt(task, Date.parse(event.at));
      break;
  }
}

function startAttempt(
  state: SessionState,
  task: TaskState,
  { at, criteria, wording, limits, work, escalated }: EventOf<"task_started">,
): void {
  // An accept is valid only for the task as it was worded, and the checks may have changed as well.
  setFields(task, { approved: wording === task.wording ? task.approved : undefined, unchecked: true });
  const attempt = freshAttempt(wording === task.wording ? task.attempt.failures : 0);
  setFields(task, { criteria, wording, limits, work, attempt, stages: [], stoppedCleanly: false, dropped: undefined });
  task.lowered = Object.keys(limits).filter((key) => limits[key] !== state.run?.limits[key]);
  setFields(task, { runningSince: Date.parse(at), activity: "working", unreadNotes: undefined });
  task.escalated ||= escalated;
  setFields(state, { lastTask: task, tip: work.side ? state.tip : work.base });
  rearmWarnings(state, "attempt", task.id);
}

function completeTask(state: SessionState, task: TaskState, { at, commit, conventional }: EventOf<"task_done">): void {
  if (task.work?.base === state.tasksOnlyTo) state.tasksOnlyTo = commit;
  setFields(task, { status: "done", commit, work: undefined, placeholder: undefined, approved: undefined });
  setFields(state, { tip: commit, progressed: true, baseline: [] });
  state.lessons = withLessons(state.lessons, task.case?.lessons);
  state.conventional ||= conventional;
  state.completed.push(task);
  if (task.proved) {
    const { passed: checks, proof, recipe, cold } = task.proved;
    const isClean = proof.checks === "clean";
    state.passingCommits.push({ commit, checks, isClean, isFreshCheckout: Boolean(cold), recipe, task: task.id });
  }
  endAttempt(task, Date.parse(at));
}
