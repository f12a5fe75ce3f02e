// Tries the detected commands before any work, and leaves out those that fail. This also serves as the first setup and
// the baseline.

import { join } from "node:path";
import { type CheckResult, describeFailure, runBeforeWork } from "../checks/index.ts";
import { standInFor } from "../project/index.ts";
import { ranNoTests } from "../results/index.ts";
import { clip, shellWord, withHint } from "../support/index.ts";
import type { Plan } from "../tasks/index.ts";
import type { Worktree } from "../workspace/index.ts";
import type { Run } from "./run.ts";
import { checkerFor, setupOf } from "./session-checks.ts";
import { withAddedTasks } from "./sources/task-list.ts";

function warnOfLeftOut({ journal }: Run, failed: CheckResult): void {
  const [what, flag] = failed.isSetup ? ["setup command", "--setup"] : ["check", "--check"];
  // A check's output has already been printed, but a setup command's has not.
  const output = failed.isSetup ? `\n${clip(failed.output, 1000)}` : "";
  const fact = `before any work, the detected ${what} \`${failed.command}\` ${describeFailure(failed)}, so it is left out`;
  journal.warn(withHint(fact + output, `to require it, add \`${flag} ${shellWord(failed.command)}\``));
}

/** Returns the setup commands that work. With --setup, a failure stops the run instead. */
async function setUp(run: Run, worktree: Worktree): Promise<string[]> {
  // Forget any earlier setup, which may have failed in a run that was interrupted.
  worktree.updateNotes({ recipe: undefined });
  for (let { setup } = run.plan; ; ) {
    const mayFail = run.config.settings.setup.length === 0;
    const failed = await setupOf({ ...run, plan: { ...run.plan, setup } }).prepare(worktree, mayFail);
    if (!failed) return setup;
    warnOfLeftOut(run, failed);
    setup = setup.filter((command) => command !== failed.command);
  }
}

export async function tryDetectedCommands(run: Run): Promise<void> {
  const { state, journal, plan, config } = run;
  if (!state.start.detected || state.baseline) return;
  const worktree = await run.workspace.main();
  const setup = await setUp(run, worktree);
  const withChecks = (checks: string[]): Run & { plan: Plan } => ({ ...run, plan: { ...plan, setup, checks } });

  const first = await runBeforeWork(checkerFor(withChecks(plan.checks)), worktree);
  const useless = first.failures.filter(({ command }) => plan.checks.includes(command));
  for (const failed of useless) warnOfLeftOut(run, failed);
  const folder = join(worktree.folder, plan.directory ?? "");
  const others = useless.flatMap(({ command, tests }) => standInFor(folder, command, ranNoTests(tests?.counts)) ?? []);
  const second = others.length > 0 ? await runBeforeWork(checkerFor(withChecks(others)), worktree) : first;
  const standIns = [...new Set(others)].filter(
    (command) => !second.failures.some((failed) => failed.command === command),
  );
  const checks = [
    ...plan.checks.filter((command) => !useless.some((failed) => failed.command === command)),
    ...standIns,
  ];

  const leftOut = [...plan.setup, ...plan.checks].filter((command) => ![...setup, ...checks].includes(command));
  const leftovers = [...new Set([...first.leftovers, ...second.leftovers])];
  const failures = first.failures.filter((failed) => !useless.includes(failed));
  run.baseline.record(checkerFor(withChecks(checks)), worktree, failures, { leftovers, leftOut, standIns });
  run.plan = withAddedTasks(run.filePlan, state);
  if (useless.length === 0) return;
  if (checks.length + config.settings.check.length > 0) journal.say(`the checks are now: ${checks.join(", ")}`);
  else journal.warn(withHint("no check is left, so nothing is run before a review", "add `--check COMMAND`"));
}
