import { capNamed } from "../../governor/index.ts";
import type { Event, EventOf } from "../events.ts";
import { loseWork } from "./lost-work.ts";
import { rearmWarnings, setFields } from "./shared-steps.ts";
import { type SessionState, type TaskState, taskState, warningKey } from "./state.ts";

export function applyToSession(state: SessionState, event: Event): void {
  switch (event.type) {
    case "run_started":
      if (!event.escalation) for (const task of state.tasks.values()) task.escalated = undefined;
      setFields(state, { run: event, flags: event.flags, stop: undefined });
      state.only = event.only && new Set(event.only);
      state.dollarsBefore = state.usage.dollars ?? 0;
      state.othersPayments = event.othersPayments ?? state.othersPayments;
      rearmWarnings(state, "run");
      rearmWarnings(state, "day");
      break;
    case "tasks_listed":
      state.listed = event.tasks.map((listed) => listTask(taskState(state, listed.id), listed));
      state.elsewhere = event.elsewhere;
      break;
    case "command_ran":
      if (event.kind === "check" && !event.ok && !event.task && !state.baseline)
        state.baselineOutput.set(event.command, event.output);
      break;
    case "chain_entered":
      if (event.id !== state.streak.id) {
        state.streak = { id: event.id, count: 0, tokens: 0, started_at: event.at };
        rearmWarnings(state, "streak");
      }
      state.streak.count = event.count;
      state.progressed = false;
      break;
    case "cap_warning":
      state.warned.add(warningKey(event));
      break;
    case "baseline_taken":
      setFields(state, { baseline: event.failing, failingAtStart: event.failing, leftovers: event.leftovers });
      setFields(state, { leftOut: event.leftOut, standIns: event.standIns });
      state.passingCommits.push({
        commit: state.tip,
        checks: event.passing ?? [],
        isClean: false,
        isFreshCheckout: true,
        recipe: event.recipe,
      });
      break;
    case "tip_proved":
      setFields(state, { provedTip: event.commit, provedTerms: event.terms });
      break;
    case "tasks_dropped":
      setFields(state, { tip: event.commit, provedTip: event.commit, provedTerms: undefined });
      for (const id of event.ids) dropTask(taskState(state, id));
      state.completed = state.completed.filter(({ commit }) => commit);
      break;
    case "branch_reviewed":
      state.finalReview = event;
      break;
    case "branch_moved":
      state.tip = event.commit;
      for (const task of state.tasks.values())
        if (!task.work?.side) setFields(task, { work: undefined, placeholder: undefined });
      break;
    case "branch_replayed":
      state.tip = event.tip;
      for (const task of state.tasks.values()) followCopies(task, event);
      break;
    case "base_moved":
      setFields(state, { base: event.base, tip: event.tip });
      for (const task of state.tasks.values()) followCopies(task, event);
      break;
    case "work_lost":
      loseWork(state, event);
      break;
    case "task_added":
      state.added.set(event.added.id, event.added);
      if (!event.added.issue) state.only?.add(event.added.id);
      if (event.noteId) state.notes.set(event.noteId, undefined);
      break;
    case "ci_read":
      state.ci = event.ci;
      for (const { name, result } of event.ci.jobs) if (result === "green") state.ciTries.delete(name);
      break;
    case "task_done":
      for (const job of state.added.get(event.task)?.ci?.jobs ?? [])
        state.ciTries.set(job, (state.ciTries.get(job) ?? 0) + 1);
      break;
    case "note_left":
      state.notes.set(event.note.id, event.note);
      break;
    case "cap_forecast":
      state.warned.add(`forecast ${warningKey(event)}`);
      break;
    case "stopped":
      applyStop(state, event);
      break;
  }
}

function applyStop(state: SessionState, { stop }: EventOf<"stopped">): void {
  const spentNothing = state.dollarsBefore === (state.usage.dollars ?? 0);
  // A scheduled run that only found the day's budget spent does not count as a run that finished no task.
  if (!state.stop && capNamed(stop.cap)?.scope === "day" && spentNothing)
    state.streak.count = Math.max(0, state.streak.count - 1);
  state.stop = stop;
  // A failure while the checks were broken is no sign of a flaky check.
  if (stop.reason === "checks_broken") for (const task of state.tasks.values()) task.failingTrees = [];
  // Earlier releases did not record the proof of a tip.
  if (stop.reason === "all_done") state.provedTip ??= state.tip;
}

/** A dropped task's findings and doubts are removed with its work. */
function dropTask(task: TaskState): void {
  setFields(task, { status: "cancelled", dropped: true, commit: undefined, proved: undefined, verdict: undefined });
  setFields(task, { lastingFindings: [], failure: undefined, failedCheck: undefined });
  task.case &&= { ...task.case, uncertainties: undefined, work_arounds: undefined };
}

function followCopies(task: TaskState, { tip, renamed }: EventOf<"branch_replayed" | "base_moved">): void {
  task.commit &&= renamed[task.commit] ?? task.commit;
  if (!task.work || task.work.side) return;
  task.placeholder &&= renamed[task.placeholder];
  task.work = { base: tip };
}

/** The task file decides a task's status, except that it cannot undo a commit or a failure. */
function listTask(task: TaskState, listed: EventOf<"tasks_listed">["tasks"][number]): TaskState {
  task.title = listed.title;
  const staysFailed = task.status === "failed" && listed.status === "pending";
  if (!task.commit && !staysFailed) task.status = listed.status;
  return task;
}
