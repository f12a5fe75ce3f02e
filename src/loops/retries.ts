import { failsTask, isOutOfAttempts, needsPerson, type Stop } from "../governor/index.ts";
import { type TaskState, taskState } from "../journal/index.ts";
import type { Task } from "../tasks/index.ts";
import { attemptTask } from "./attempt.ts";
import { enterChain } from "./chain.ts";
import { pushToRemote, type Run } from "./run.ts";
import { applyTaskFileEdits } from "./task-list.ts";

/** Attempts a task until it is done or out of retries, the last time with the escalation model if there is one. */
export async function attemptWithRetries(run: Run, first: Task, isRunEnding: () => boolean): Promise<Stop | undefined> {
  const { config, governor, crew } = run;
  const progress = taskState(run.state, first.id);
  let task = first;
  for (let retriesLeft = config.settings.retries; ; retriesLeft--) {
    const stop = await attemptTask(run, task);
    if (!stop || config.settings.keepGoing) await pushToRemote(run);
    if (!stop || isRunEnding() || !mayTryAgain(run, progress, stop, retriesLeft)) return stop;

    // No more is spent on a task that has been cancelled meanwhile, or on words that have been replaced.
    await applyTaskFileEdits(run);
    const current = run.plan.tasks.find(({ id }) => id === first.id);
    if (current?.status !== "pending") return stop;
    task = current;

    const refusal = governor.beforeTask() ?? enterChain(run, true);
    if (refusal) return refusal;
    const isLast = retriesLeft === 0 || isOutOfAttempts(progress.attempt.failures + 1, governor.limits);
    run.journal.record({ type: "task_reopened", task: task.id, escalated: (crew.escalation && isLast) || undefined });
  }
}

function mayTryAgain({ governor, crew }: Run, progress: TaskState, stop: Stop, retriesLeft: number): boolean {
  if (!failsTask(stop) || needsPerson(stop) || progress.escalated) return false;
  if (isOutOfAttempts(progress.attempt.failures, governor.limits)) return false;
  return retriesLeft > 0 || crew.escalation !== undefined;
}
