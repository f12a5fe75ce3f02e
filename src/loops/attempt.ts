import { CODING, repositoryMap, type TaskScope, taskForWorker } from "../crew/index.ts";
import { failsTask, isOutOfAttempts, type Stop } from "../governor/index.ts";
import { type TaskState, taskState, withCure } from "../journal/index.ts";
import { CaseReview, type CheckoutLoan, ContextFiles, checksFor, commandObjection, workOf } from "../review/index.ts";
import type { Shell } from "../shell/index.ts";
import { oneLine, paragraphs, plural, prompt } from "../support/index.ts";
import type { Task } from "../tasks/index.ts";
import { stopFromError } from "./error-to-stop.ts";
import { workOnTask } from "./inner-loop.ts";
import { takeUpEarlierWork } from "./resumed-attempt.ts";
import type { Run } from "./run.ts";
import { TaskNotes } from "./sources/notes.ts";
import { type StartedAttempt, startAttempt } from "./start-attempt.ts";
import { taskScopeFor } from "./task-scope.ts";

/** One attempt at a task, with the worktree and the shell that it was given. */
interface Attempt extends StartedAttempt {
  task: Task;
  scope: TaskScope;
  shell: Shell;
  loan: CheckoutLoan;
  /** Whether an earlier attempt has left work. */
  resumed: boolean;
}

/** Undefined when the task is committed. Otherwise its work is saved, and the stop returned. */
export function attemptTask(run: Run, task: Task): Promise<Stop | undefined> {
  return run.checkouts.lend((loan) => attemptWith(run, task, loan));
}

async function attemptWith(run: Run, task: Task, loan: CheckoutLoan): Promise<Stop | undefined> {
  const progress = taskState(run.state, task.id);
  const resumed = progress.work !== undefined;
  const { work, failedSetup } = await startAttempt(run, task, progress, loan);
  const isOnSideBranch = workOf(progress).side !== undefined;
  const shell = run.workspace.shells.open(work.worktree, task.requires.env);
  const scope = taskScopeFor(run, task, work, shell);
  const attempt = { task, scope, work, shell, loan, resumed, failedSetup };

  const stop = await workUntilCommitted(run, attempt).catch((error: unknown) => stopFromError(error, run.governor));
  scope.budget.releaseTurn();
  await shell.close();
  await run.mergeQueue.checksAhead.finish(task.id);
  if (stop && progress.status !== "done") return saveUnfinished(run, attempt, stop);
  if (isOnSideBranch) await run.workspace.sideWorktrees.release(task.id, work.worktree);
  return undefined;
}

async function workUntilCommitted(run: Run, attempt: Attempt): Promise<Stop | undefined> {
  const { task, scope, work, resumed } = attempt;
  const { progress } = work;
  const contextFiles = new ContextFiles(run, work);
  const review = new CaseReview({ ...run, ...attempt, contextFiles, notes: new TaskNotes(run, progress) });
  const earlierWork = resumed ? await takeUpEarlierWork(run, work, review) : [];
  if (progress.status === "done") return undefined;

  await review.pages.tryOnce();
  if (resumed) await work.unstage();
  const firstTurn = {
    map: await repositoryMap(work.worktree.git),
    directory: run.setup.directory,
    setup: run.setup.commands,
    checks: checksFor(run.plan, run.config.settings, task),
    situation: [...earlierWork, ...lastFailure(progress), ...setupFailure(attempt), ...review.takeBaselineNews()],
  };
  const brief = { shared: await contextFiles.sharedBrief(), task: taskForWorker(run, task, firstTurn) };
  const createWorker = (progress.escalated && run.crew.escalation) || run.crew.worker;
  const worker = createWorker(scope, CODING, brief);
  return workOnTask(scope, worker, review).finally(() => worker.close());
}

function lastFailure({ lastStop }: TaskState): string[] {
  return lastStop && failsTask(lastStop) ? [prompt("retry", { why: oneLine(lastStop.message, 500) })] : [];
}

function setupFailure({ failedSetup }: Attempt): string[] {
  if (!failedSetup) return [];
  const { text, output } = commandObjection("setup", failedSetup, " on the work so far");
  return [paragraphs(text, output)];
}

async function saveUnfinished({ governor, state }: Run, { task, scope, work }: Attempt, cause: Stop): Promise<Stop> {
  let stop: Stop = { ...cause, task: task.id };
  const failures = work.progress.attempt.failures + 1;
  if (failsTask(stop) && isOutOfAttempts(failures, governor.limits))
    stop.message += `; after ${plural(failures, "failed attempt")} it waits for a person`;
  if (failsTask(stop)) stop = withCure(state, stop);
  const commit = work.progress.rebase?.commit ?? (await work.savePlaceholder(stop));
  scope.record({ type: "task_stopped", stop, commit });
  return stop;
}
