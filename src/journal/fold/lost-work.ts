import type { Stop } from "../../governor/index.ts";
import type { EventOf } from "../events.ts";
import { setFields } from "./shared-steps.ts";
import { type SessionState, type TaskState, taskState } from "./state.ts";

/** A lost commit counts as a failed attempt, so that the caps limit how often the task is paid for again. */
function undo(state: SessionState, task: TaskState): void {
  const message = `task ${task.id} was done, but its commit never reached the remote`;
  const failure: Stop = { reason: "not_pushed", message, task: task.id };
  setFields(task, { status: "failed", failure, commit: undefined, lost: true });
  task.attempt.failures += 1;
  state.completed = state.completed.filter((other) => other !== task);
  state.progressed = false;
}

function setWork(task: TaskState, work: TaskState["work"], placeholder?: string): void {
  setFields(task, { work, placeholder, stoppedCleanly: true, conflict: undefined, approved: undefined });
}

export function loseWork(state: SessionState, { base, tip, renamed, tasks }: EventOf<"work_lost">): void {
  [state.base, state.tip] = [base, tip];
  for (const task of state.completed) task.commit &&= renamed[task.commit] ?? task.commit;
  for (const { id, work, commit } of tasks) {
    const task = taskState(state, id);
    if (task.commit) undo(state, task);
    setWork(task, work, commit);
  }
}

/** The tip does not move here, since the commit arrives later with whatever else the person pushed. */
export function regainWork(state: SessionState, task: TaskState, { theirs }: EventOf<"work_found">): void {
  setFields(task, { status: "done", failure: undefined, commit: theirs, lost: false });
  setWork(task, undefined);
  state.completed.push(task);
  state.progressed = true;
}
