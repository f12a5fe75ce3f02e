import { isOutOfAttempts } from "../governor/caps.ts";
import { failsTask, needsPerson, type Stop } from "../governor/stops.ts";
import { taskState } from "../journal/fold/state.ts";
import type { Task } from "../tasks/plan.ts";
import { attemptTask } from "./attempt.ts";
import { enterChain } from "./chain.ts";
import { stopFromError } from "./error-to-stop.ts";
import { mergeFollowedBranch } from "./followed-branch.ts";
import { proveLastCommit } from "./last-proof.ts";
import { deliverNotes } from "./notes.ts";
import type { Run } from "./run.ts";
import { pushToRemote } from "./run.ts";
import { applyTaskFileEdits } from "./task-list.ts";
import type { TaskQueue } from "./task-queue.ts";

/** Works through the tasks, and returns why it stopped. After a stop no task starts, and those in flight finish. */
export async function workThroughTasks(run: Run, queue: TaskQueue): Promise<Stop> {
  const { governor } = run;
  const { parallel, keepGoing } = run.config.settings;
  const inFlight = new Set<Promise<void>>();
  let stop: Stop | undefined;

  const start = (task: Task): void => {
    const flight = attemptWithRetries(run, task, () => stop !== undefined)
      .catch((error: unknown) => stopFromError(error, governor))
      .then((outcome) => {
        inFlight.delete(flight);
        queue.release(task);
        if (outcome && !(keepGoing && failsTask(outcome))) stop ??= outcome;
      });
    inFlight.add(flight);
  };

  for (;;) {
    const hasRoom = (): boolean => !stop && inFlight.size < parallel;
    const mishap = hasRoom()
      ? await takeUpChanges(run, queue).catch((error: unknown) => stopFromError(error, governor))
      : undefined;
    stop ??= mishap;
    const task = hasRoom() ? queue.take() : undefined;
    if (task) stop = governor.beforeTask();
    if (task && !stop) start(task);
    else if (inFlight.size > 0) await Promise.race(inFlight);
    else if (queue.allDone && !mishap) return queue.stopWhenDone();
    // A halt outranks another stop. When it is the same one, the task's copy also names the task.
    else if (governor.halted && governor.halted.reason !== stop?.reason) return governor.halted;
    else return stop ?? queue.stopWhenStuck();
  }
}

/** Takes up what has happened since the last task started: edits, notes, and commits on the followed branch. */
async function takeUpChanges(run: Run, queue: TaskQueue): Promise<undefined> {
  await applyTaskFileEdits(run);
  deliverNotes(run);
  if (queue.allDone) await proveLastCommit(run);
  if ((queue.allDone || queue.peek()) && !run.governor.beforeTask()) await mergeFollowedBranch(run, queue.allDone);
  return undefined;
}

/** Attempts a task until it is done or out of retries, the last time with the escalation model if there is one. */
async function attemptWithRetries(run: Run, first: Task, isEnding: () => boolean): Promise<Stop | undefined> {
  const { config, governor, crew } = run;
  const progress = taskState(run.state, first.id);
  let task = first;
  for (let retries = config.settings.retries; ; retries--) {
    const stop = await attemptTask(run, task);
    if (!stop || config.settings.keepGoing) await pushToRemote(run);
    if (!stop || !failsTask(stop) || needsPerson(stop) || isEnding() || progress.escalated) return stop;
    if (isOutOfAttempts(progress.attempt.failures, governor.limits) || (retries === 0 && !crew.escalation)) return stop;
    // No more is spent on a task that has been cancelled meanwhile, or on words that have been replaced.
    await applyTaskFileEdits(run);
    const current = run.plan.tasks.find(({ id }) => id === first.id);
    if (current?.status !== "pending") return stop;
    task = current;
    const refusal = governor.beforeTask() ?? enterChain(run, true);
    if (refusal) return refusal;
    const isLast = retries === 0 || isOutOfAttempts(progress.attempt.failures + 1, governor.limits);
    run.journal.record({ type: "task_reopened", task: task.id, escalated: (crew.escalation && isLast) || undefined });
  }
}
