import { readContextFiles, sharedBrief, taskForWorker } from "../crew/briefing.ts";
import { CODING } from "../crew/jobs.ts";
import type { TaskScope } from "../crew/roles.ts";
import { recorderFor } from "../crew/roles.ts";
import { rewrittenBySetup } from "../git/checkouts/worktrees.ts";
import { Budget } from "../governor/budget.ts";
import { isOutOfAttempts, limitsForTask } from "../governor/caps.ts";
import type { Stop } from "../governor/stops.ts";
import { failsTask } from "../governor/stops.ts";
import type { TaskState } from "../journal/fold/state.ts";
import { taskState } from "../journal/fold/state.ts";
import { listOfNames, makeFinding } from "../review/gates/gate.ts";
import { Gatekeeper } from "../review/gates/gatekeeper.ts";
import { Hooks } from "../review/landing/hooks.ts";
import { Landing } from "../review/landing/landing.ts";
import type { ProofCheckout } from "../review/proof/checkout.ts";
import { checksFor } from "../review/proof/checks.ts";
import { Prover } from "../review/proof/prover.ts";
import { CaseReview } from "../review/case-review.ts";
import { commitWithUsersRules } from "../review/work/context-files.ts";
import { TaskWork, workOf } from "../review/work/task-work.ts";
import { baseCommitFor } from "../review/work/trial-merge.ts";
import type { Shell } from "../shell/shell.ts";
import { prompt } from "../support/package.ts";
import { bullets, oneLine, plural } from "../support/text.ts";
import { wordingDigest } from "../tasks/identity.ts";
import type { Task } from "../tasks/plan.ts";
import { commandRunner } from "../tools/helpers/run-command.ts";
import { stopFromError } from "./error-to-stop.ts";
import { workOnTask } from "./inner-loop.ts";
import { unreadNotesOf } from "./notes.ts";
import { takeUpEarlierWork, withEditedTaskFile } from "./resumed-attempt.ts";
import type { Run } from "./run.ts";
import { worksOnSideBranches } from "./run.ts";

/** One attempt at a task. Undefined when it is committed; otherwise its work is saved and the stop returned. */
export async function attemptTask(run: Run, task: Task): Promise<Stop | undefined> {
  const progress = taskState(run.state, task.id);
  const resumed = progress.work !== undefined;
  const work = await begin(run, task, progress);
  const { side } = workOf(progress);
  const shell = run.workspace.shells.open(work.worktree, task.requires.env);
  const scope = scopeFor(run, task, work, shell);

  const cause = await run.checkouts
    .lend((checkout) => carryOut(run, { task, scope, work, shell, checkout, resumed }))
    .catch((error: unknown) => stopFromError(error, run.governor));
  scope.budget.releaseTurn();
  await shell.close();
  if (progress.status === "done" || !cause) {
    if (side) await run.workspace.sideWorktrees.release(task.id, work.worktree);
    return undefined;
  }
  const isLastTry = failsTask(cause) && isOutOfAttempts(progress.attempt.failures + 1, run.governor.limits);
  const waits = isLastTry
    ? `; after ${plural(progress.attempt.failures + 1, "failed attempt")} it waits for a person`
    : "";
  const stop = { ...cause, task: task.id, message: cause.message + waits };
  const commit = progress.rebase?.commit ?? (await work.savePlaceholder(stop));
  scope.record({ type: "task_stopped", stop, commit });
  return stop;
}

/** Finds the task a worktree, makes it ready, and records the start. */
async function begin(run: Run, task: Task, progress: TaskState): Promise<TaskWork> {
  const { config, governor, journal, state, workspace, setup } = run;
  const merges = state.added.get(task.id)?.merges;
  const work = progress.work ?? {
    base: await baseCommitFor(run, task.id),
    reviewFrom: merges ? undefined : state.reviewFrom,
    side: merges || worksOnSideBranches(config.settings) ? workspace.sideWorktrees.branchOf(task.id) : undefined,
  };
  if (work.side && !progress.work) await workspace.sideWorktrees.discard(task.id);
  const start = progress.placeholder ?? work.base;
  // Setup cannot read a manifest with conflict markers, so it runs before the merge.
  const first = merges ? state.tip : start;
  const worktree = await (work.side
    ? workspace.sideWorktrees.open(task.id, first, (ranAt) => setup.holdsFor(ranAt, first))
    : workspace.main());
  await setup.prepare(worktree);
  if (work.side && !progress.work) await workspace.sideWorktrees.noteUntouched(worktree);
  const isUntouched = async (): Promise<boolean> =>
    (await worktree.edited()).every((path) => rewrittenBySetup(worktree.folder).includes(path));
  if (merges && (await worktree.tip()) === state.tip && (await isUntouched())) await worktree.resetHard(start);
  journal.record({
    type: "task_started",
    task: task.id,
    criteria: task.criteria,
    wording: wordingDigest(task),
    limits: limitsForTask(governor.limits, task.limits).limits,
    work: await withEditedTaskFile(run, worktree, progress, work),
  });
  return new TaskWork(run, worktree, progress);
}

function scopeFor(run: Run, task: Task, { worktree, progress, written }: TaskWork, shell: Shell): TaskScope {
  const { config, clock, governor, workspace } = run;
  const record = recorderFor(run, task.id);
  const report = (paths: string[]): void => {
    const found = makeFinding(
      "git_settings_changed",
      `A model's command changed the user's own ${listOfNames(paths)}. That was put back.`,
      paths,
    );
    if (!progress.lastingFindings.some(({ text }) => text === found.text))
      record({ type: "finding_made", finding: found });
  };
  const guard: TaskScope["guard"] = (commands) => workspace.shells.guard.during(commands, report);
  const runCommand = commandRunner({ shell, git: worktree.git, branches: worktree, guard }, config.settings);
  return {
    config,
    clock,
    governor,
    budget: new Budget(governor, task.id, limitsForTask(governor.limits, task.limits).limits, progress.attempt),
    tools: {
      git: worktree.git,
      signal: governor.signal,
      secrets: config.secrets,
      outputFolder: workspace.shells.outputFolder,
      written,
      runCommand,
    },
    granted: workspace.shells.granted(task.requires.env),
    processes: () => workspace.shells.processes(),
    redirect: (env, folder) => workspace.shells.redirect(env, folder),
    sandboxCommand: workspace.shells.sandboxCommand,
    guard,
    record,
  };
}

interface Attempt {
  task: Task;
  scope: TaskScope;
  work: TaskWork;
  shell: Shell;
  checkout: ProofCheckout;
  /** Whether an earlier attempt has left work. */
  resumed: boolean;
}

async function carryOut(run: Run, { task, scope, work, shell, checkout, resumed }: Attempt): Promise<Stop | undefined> {
  const { config, journal, state, plan, crew, workspace, setup, checkouts } = run;
  const { worktree, progress } = work;
  const checks = checksFor(plan, config.settings, task);
  const prover = new Prover({ scope, workspace, state, setup, checkouts, checkout, work, granted: task.requires.env });
  const gatekeeper = new Gatekeeper(scope, { task, plan, config, workspace, state, work, shell, prover });
  const hooks = new Hooks(workspace, worktree, shell, scope);
  const landing = new Landing({ scope, workspace, journal, setup, work, hooks, gatekeeper, queue: run.mergeQueue });
  if (checks.length > 0) prover.warm();

  const failing = state.baseline ?? [];
  const situation = resumed ? await takeUpEarlierWork(run, work, landing) : [];
  if (progress.lastStop && failsTask(progress.lastStop))
    situation.push(prompt("retry", { why: oneLine(progress.lastStop.message, 500) }));
  if (failing.length > 0) situation.push(prompt("already-red", { checks: bullets(failing) }));
  if (progress.status === "done") return undefined;

  const rules = await commitWithUsersRules(worktree, state, workOf(progress).base, config.settings.contextFiles);
  const shared = sharedBrief(
    await readContextFiles(config, (name) => workspace.readAtBase(worktree, rules, name)),
    plan,
  );
  const hire = (progress.escalated && crew.escalation) || crew.worker;
  const worker = hire(scope, CODING, { shared, task: taskForWorker(state, task, checks, situation) });
  const endBackground = async (): Promise<boolean> => (await shell.close()) || Boolean(worker.endBackground?.());
  const review = new CaseReview({
    scope,
    crew,
    gatekeeper,
    work,
    hooks,
    landing,
    shared,
    endBackground,
    news: unreadNotesOf(run, progress),
  });
  return workOnTask(scope, worker, review).finally(() => worker.close());
}
