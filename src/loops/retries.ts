import { randomUUID } from "node:crypto";
import { decideEntry, failsTask, isOutOfAttempts, needsPerson, type Stop } from "../governor/index.ts";
import { taskState } from "../journal/index.ts";
import type { Task } from "../tasks/index.ts";
import { attemptTask } from "./attempt.ts";
import { pushToRemote, type Run } from "./run.ts";
import { refreshTasks } from "./sources/task-sources.ts";

/** Attempts a task until it is done or out of retries, the last time with the escalation model if there is one. */
export async function attemptWithRetries(run: Run, first: Task, isRunEnding: () => boolean): Promise<Stop | undefined> {
  const { config, governor, crew } = run;
  const progress = taskState(run.state, first.id);
  let task = first;
  for (let retriesLeft = config.settings.retries; ; retriesLeft--) {
    const stop = await attemptTask(run, task);
    if (!stop || config.settings.keepGoing) await pushToRemote(run);
    if (!stop || isRunEnding() || !mayTryAgain(run, task, stop, retriesLeft)) return stop;

    // The task may have been cancelled or reworded in the meantime, so read it again before spending more.
    await refreshTasks(run);
    const current = run.plan.tasks.find(({ id }) => id === first.id);
    if (current?.status !== "pending") return stop;
    task = current;

    const refusal = governor.beforeTask() ?? countUnattendedRun(run, true);
    if (refusal) return refusal;
    const isLast = retriesLeft === 0 || isOutOfAttempts(progress.attempt.failures + 1, governor.limits);
    run.journal.record({ type: "task_reopened", task: task.id, escalated: (crew.escalation && isLast) || undefined });
  }
}

function mayTryAgain({ governor, crew, state }: Run, task: Task, stop: Stop, retriesLeft: number): boolean {
  const { escalated, attempt } = taskState(state, task.id);
  if (!failsTask(stop) || needsPerson(stop) || isOutOfAttempts(attempt.failures, governor.limits)) return false;
  // A task that starts with the escalation model has its retries, and no stronger model after them.
  if (escalated) return Boolean(task.escalate) && retriesLeft > 0;
  return retriesLeft > 0 || crew.escalation !== undefined;
}

/** Counts the scheduled runs and retries in a row that finish no task. Returns a stop once there are too many. */
export function countUnattendedRun({ state, governor, journal }: Run, isUnattended: boolean): Stop | undefined {
  const entry = { unattended: isUnattended, progressed: state.progressed || !state.streak.id };
  const decision = decideEntry(entry, governor.limits, governor.readings);
  if (typeof decision === "object") return decision;
  const streak =
    decision === "reset" ? { id: randomUUID(), count: 0 } : { id: state.streak.id, count: state.streak.count + 1 };
  journal.record({ type: "chain_entered", ...streak });
  return undefined;
}
