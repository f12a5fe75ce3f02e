import { type Checker, commandsOf } from "../checks/index.ts";
import { CODING, enterStage, repositoryMap, type TaskScope, taskForWorker } from "../crew/index.ts";
import { failsTask, isOutOfAttempts, type Stop } from "../governor/index.ts";
import { finishesSession, type TaskState, taskState, withCapHint } from "../journal/index.ts";
import { commandObjection, workOf } from "../landing/index.ts";
import { CaseReview, ContextFiles, describeAwaitedTests } from "../review/index.ts";
import type { Shell } from "../shell/index.ts";
import { oneLine, paragraphs, plural, prompt } from "../support/index.ts";
import type { Task } from "../tasks/index.ts";
import { viewPage } from "../tools/index.ts";
import { stopFromError } from "./error-to-stop.ts";
import { workOnTask } from "./inner-loop.ts";
import { restoreEarlierWork } from "./resumed-attempt.ts";
import type { Run } from "./run.ts";
import { checkerFor } from "./session-checks.ts";
import { TaskNotes } from "./sources/notes.ts";
import { type StartedAttempt, startAttempt } from "./start-attempt.ts";
import { taskScopeFor } from "./task-scope.ts";

/** One attempt at a task, with the worktree and the shell that it was given. */
interface Attempt extends StartedAttempt {
  task: Task;
  scope: TaskScope;
  shell: Shell;
  checker: Checker;
  /** Whether an earlier attempt has left work. */
  resumed: boolean;
}

/** Returns undefined once the task is committed. Otherwise it saves the work and returns why the attempt stopped. */
export async function attemptTask(live: Run, task: Task): Promise<Stop | undefined> {
  // Work on a copy: an edit to the task file replaces the run's plan, and must not affect an attempt in progress.
  const run = { ...live };
  const progress = taskState(run.state, task.id);
  const resumed = progress.work !== undefined;
  const { work, failedSetup } = await startAttempt(run, task, progress);
  const { base, side } = workOf(progress);
  const shell = run.workspace.shells.open(work.worktree, task.requires.env);
  const scope = taskScopeFor(run, task, work, shell);
  const guard: TaskScope["guard"] = (check) => {
    enterStage(scope, "check");
    return scope.guard(check);
  };
  const checker = checkerFor(run, task, { worktree: work.worktree, progress: scope.record, guard });
  // Prepare the clean checkout only now, since the worker's setup installs the hooks. The last task gets a fresh setup
  // anyway.
  if (!finishesSession(run.state, [task.id])) checker.warm(base);
  const attempt = { task, scope, work, shell, checker, resumed, failedSetup };

  const stop = await workUntilCommitted(run, attempt).catch((error: unknown) => stopFromError(error, run.governor));
  scope.budget.releaseTurn();
  await shell.close();
  await run.mergeQueue.checksAhead.finish(task.id);
  checker.close();
  if (stop && progress.status !== "done") return saveUnfinished(run, attempt, stop);
  if (side) await run.workspace.sideWorktrees.release(task.id, work.worktree);
  return undefined;
}

async function workUntilCommitted(run: Run, attempt: Attempt): Promise<Stop | undefined> {
  const { task, scope, work, resumed, checker } = attempt;
  const { progress } = work;
  const contextFiles = new ContextFiles(run, work);
  const review = new CaseReview({ ...run, ...attempt, contextFiles, notes: new TaskNotes(run, progress) });
  const earlierWork = resumed ? await restoreEarlierWork(run.journal, checker.setup, work, review) : [];
  if (progress.status === "done") return undefined;

  await tryAppOnce(run, review);
  if (resumed) await work.unstage();
  const firstTurn = {
    map: await repositoryMap(work.worktree.git),
    directory: checker.terms.directory,
    setup: checker.terms.setup,
    checks: commandsOf(checker.terms),
    situation: [
      ...earlierWork,
      ...lastFailure(progress),
      ...setupFailure(attempt),
      ...review.takeBaselineNotes(),
      ...describeAwaitedTests(run.state),
    ],
  };
  const brief = { shared: await contextFiles.sharedBrief(), task: taskForWorker(run, task, firstTurn) };
  const createWorker = (progress.escalated && run.crew.escalation) || run.crew.worker;
  const more = checker.terms.serve ? [viewPage((path) => review.showPage(path))] : [];
  const worker = createWorker(scope, { ...CODING, tools: [...CODING.tools, ...more] }, brief);
  return workOnTask(scope, worker, review).finally(() => worker.close());
}

/** Throws, before any model is paid, if there is no browser or the app has never started. */
async function tryAppOnce({ plan: { serve }, appTrials, state }: Run, { pages }: CaseReview): Promise<void> {
  if (!serve) return;
  // Either commit may start the app: if a task without pages broke it, a later task must be able to fix it.
  const trial = appTrials.get(serve) ?? pages.requireStart([state.tip, state.base]);
  appTrials.set(serve, trial);
  await trial;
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
    // At the end of the first line, since a hint may follow it.
    stop.message = stop.message.replace(/\.?$/m, `; after ${plural(failures, "failed attempt")} it waits for a person`);
  if (failsTask(stop)) stop = withCapHint(state, stop);
  const commit = work.progress.rebase?.commit ?? (await work.savePlaceholder(stop));
  scope.record({ type: "task_stopped", stop, commit });
  return stop;
}
