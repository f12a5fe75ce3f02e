import { failsTask, type Stop } from "../governor/index.ts";
import type { Task } from "../tasks/index.ts";
import { stopFromError } from "./error-to-stop.ts";
import { attemptWithRetries } from "./retries.ts";
import type { Run } from "./run.ts";
import { reviewWholeBranch } from "./sources/final-review.ts";
import { mergeFollowedBranch } from "./sources/followed-branch.ts";
import { proveTip } from "./sources/last-proof.ts";
import { deliverNotes } from "./sources/notes.ts";
import { refreshTasks } from "./sources/task-sources.ts";
import type { TaskQueue } from "./task-queue.ts";

/** Works through a run's tasks. After a stop no task starts, and those in flight finish. */
export class OuterLoop {
  private readonly inFlight = new Set<Promise<void>>();
  /** The first reason to start no more tasks. */
  private stop?: Stop;
  /** Whether something went wrong between tasks, so that not even finished tasks make the run a success. */
  private hasError = false;

  constructor(
    private readonly run: Run,
    private readonly queue: TaskQueue,
  ) {}

  async untilStop(): Promise<Stop> {
    for (;;) {
      const wasFinishing = this.isFinishing;
      if (this.hasRoom || wasFinishing) await this.takeUpChanges();
      const task = this.takeNextTask();
      if (task) this.start(task);
      else if (this.inFlight.size > 0) await Promise.race(this.inFlight);
      // The last task may have landed during the look for changes, which then comes again to prove the tip.
      else if (wasFinishing || !this.isFinishing) return this.finalStop();
    }
  }

  private get hasRoom(): boolean {
    return !this.stop && this.inFlight.size < this.run.config.settings.parallel;
  }

  /** A cap may have been reached by the last task, which still leaves the tip to be proved. */
  private get isFinishing(): boolean {
    return this.inFlight.size === 0 && this.queue.allDone && !this.hasError;
  }

  /** Takes up what has happened since the last task started: edits, notes, and commits on the followed branch. */
  private async takeUpChanges(): Promise<void> {
    const { run, queue } = this;
    try {
      await refreshTasks(run);
      deliverNotes(run);
      const goesOn = (queue.allDone || queue.peek()) && !run.governor.beforeTask();
      if (goesOn) await mergeFollowedBranch(run, queue.allDone);
      if (this.isFinishing) await proveTip(run);
      if (this.isFinishing) await reviewWholeBranch(run);
    } catch (error) {
      const stop = stopFromError(error, run.governor);
      this.stop ??= stop;
      this.hasError = true;
    }
  }

  private takeNextTask(): Task | undefined {
    const task = this.hasRoom ? this.queue.take() : undefined;
    if (!task) return undefined;
    this.stop = this.run.governor.beforeTask();
    return this.stop ? undefined : task;
  }

  private start(task: Task): void {
    const { run } = this;
    const flight = attemptWithRetries(run, task, () => this.stop !== undefined)
      .catch((error: unknown) => stopFromError(error, run.governor))
      .then((stop) => {
        this.inFlight.delete(flight);
        this.queue.release(task);
        const isPassedOver = stop && failsTask(stop) && run.config.settings.keepGoing;
        if (!isPassedOver) this.stop ??= stop;
      });
    this.inFlight.add(flight);
  }

  private finalStop(): Stop {
    const { halted } = this.run.governor;
    if (this.isFinishing) return this.queue.stopWhenDone();
    // A halt outranks another stop. When both have the same reason, the task's stop is better, as it names the task.
    if (halted && halted.reason !== this.stop?.reason) return halted;
    return this.stop ?? this.queue.stopWhenStuck();
  }
}
