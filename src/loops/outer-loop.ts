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

/** Works through a run's tasks. After a stop no new task starts, and those in progress finish. */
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
      if (this.hasRoom || wasFinishing) await this.applyChanges();
      const task = this.takeNextTask();
      if (task) this.start(task);
      else if (this.inFlight.size > 0) await Promise.race(this.inFlight);
      // If the last task landed while changes were being applied, loop once more to check the final commit.
      else if (wasFinishing || !this.isFinishing) return this.finalStop();
    }
  }

  private get hasRoom(): boolean {
    return !this.stop && this.inFlight.size < this.run.config.settings.parallel;
  }

  /** Ignores `stop`: even if the last task reached a cap, the branch's final commit must still be checked. */
  private get isFinishing(): boolean {
    return this.inFlight.size === 0 && this.queue.allDone && !this.hasError;
  }

  /** Applies what has happened since the last task started: edits, notes, and commits on the followed branch. */
  private async applyChanges(): Promise<void> {
    const { run, queue } = this;
    try {
      await refreshTasks(run);
      deliverNotes(run);
      const continues = (queue.allDone || queue.peek()) && !run.governor.beforeTask();
      if (continues) await mergeFollowedBranch(run, queue.allDone);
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
        const isSkipped = stop && failsTask(stop) && run.config.settings.keepGoing;
        if (!isSkipped) this.stop ??= stop;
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
