import { failsTask, type Stop } from "../governor/stops.ts";
import type { Task } from "../tasks/plan.ts";
import { attemptTask } from "./attempt.ts";
import type { Run } from "./context.ts";
import { enterChain } from "./entry.ts";
import type { Queue } from "./queue.ts";

/** Works through the tasks, and returns why it stopped. */
export async function workThroughTasks(run: Run, queue: Queue): Promise<Stop> {
  for (let task = queue.take(); task; task = queue.take()) {
    const stop = run.governor.beforeTask() ?? (await withRetries(run, task));
    if (stop) return stop;
    await publish(run);
  }
  return queue.leftover();
}

export async function publish({ mirror, governor }: Run): Promise<void> {
  await mirror?.publish(governor.signal);
  if (mirror?.lost) governor.halt(mirror.lost);
}

/** A question is not retried: only a person can answer it. */
async function withRetries(run: Run, task: Task): Promise<Stop | undefined> {
  for (let retries = run.config.settings.retries; ; retries--) {
    const stop = await attemptTask(run, task, false);
    if (!stop || !failsTask(stop) || stop.reason === "blocked" || retries === 0) return stop;
    const refusal = run.governor.beforeTask() ?? enterChain(run, true);
    if (refusal) return refusal;
    run.journal.record({ type: "task_reopened", task: task.id });
  }
}
