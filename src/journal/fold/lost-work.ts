import type { Stop } from "../../governor/index.ts";
import type { EventOf } from "../events.ts";
import { type SessionState, type TaskState, taskState } from "./state.ts";

/** A lost commit is a failed attempt and no progress, so that the caps bound how often it is paid for. */
function undo(state: SessionState, task: TaskState): void {
  const message = `task ${task.id} was done, but its commit never reached the remote`;
  const failure: Stop = { reason: "not_pushed", message, task: task.id };
  Object.assign(task, { status: "failed", failure, commit: undefined, lost: true } satisfies Partial<TaskState>);
  task.attempt.failures += 1;
  state.completed = state.completed.filter((other) => other !== task);
  state.progressed = false;
}

function setWork(task: TaskState, work: TaskState["work"], placeholder?: string): void {
  const fields: Partial<TaskState> = {
    work,
    placeholder,
    stoppedCleanly: true,
    conflict: undefined,
    approved: undefined,
  };
  Object.assign(task, fields);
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

/** The tip stays, since the commit is taken up with whatever else the person pushed. */
export function regainWork(state: SessionState, task: TaskState, { theirs }: EventOf<"work_found">): void {
  Object.assign(task, { status: "done", failure: undefined, commit: theirs, lost: false } satisfies Partial<TaskState>);
  setWork(task, undefined);
  state.completed.push(task);
  state.progressed = true;
}
