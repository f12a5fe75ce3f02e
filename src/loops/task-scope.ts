import { recorderFor, type TaskScope } from "../crew/index.ts";
import { Budget, limitsForTask } from "../governor/index.ts";
import type { TaskWork } from "../landing/index.ts";
import { type Found, findingOf } from "../proof/index.ts";
import type { Shell } from "../shell/index.ts";
import type { Task } from "../tasks/index.ts";
import { commandRunner } from "../tools/index.ts";
import type { Run } from "./run.ts";

export function taskScopeFor(
  run: Run,
  task: Task,
  { worktree, progress, written, visited }: TaskWork,
  shell: Shell,
): TaskScope {
  const { config, clock, governor, workspace } = run;
  const record = recorderFor(run, task.id);
  const report = (found: Found): void => {
    const finding = findingOf(found);
    if (!progress.lastingFindings.some(({ text }) => text === finding.text)) record({ type: "finding_made", finding });
  };
  const onPutBack = (paths: string[]): void => report({ kind: "git_settings_changed", facts: { paths } });
  const onMove = (from: string, to: string): void => report({ kind: "checkout_changed", facts: { from, to } });
  const guard: TaskScope["guard"] = (commands) => {
    const guarded = (): ReturnType<typeof commands> => workspace.shells.guard.during(commands, onPutBack);
    // From the sandbox, no command can move the checkout.
    return workspace.shells.sandboxed ? guarded() : workspace.checkoutWatch.during(guarded, onMove);
  };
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
      visited,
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
