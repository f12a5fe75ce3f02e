// Before any work, leaves out the detected commands that do not work. It stands for the first setup and the baseline.

import { type CheckResult, describeFailure, runBeforeWork } from "../checks/index.ts";
import { standInFor } from "../project/index.ts";
import { ranNoTests } from "../results/index.ts";
import { clip } from "../support/index.ts";
import type { Plan } from "../tasks/index.ts";
import type { Worktree } from "../workspace/index.ts";
import type { Run } from "./run.ts";
import { checkerFor, setupOf } from "./session-checks.ts";
import { withAddedTasks } from "./sources/task-list.ts";

/** A check's output has just been shown, and a setup's has not. */
function warnOfLeftOut({ journal }: Run, red: CheckResult): void {
  const [what, flag] = red.isSetup ? ["setup command", "--setup"] : ["check", "--check"];
  journal.warn(
    `the detected ${what} \`${red.command}\` ${describeFailure(red)} before any work, so it is left out. To insist on it, give it with ${flag}${red.isSetup ? `\n${clip(red.output, 1000)}` : ""}`,
  );
}

/** Returns the commands that work. Those of a flag must. */
async function setUp(run: Run, worktree: Worktree): Promise<string[]> {
  // So that a setup which failed in a run that was cut short is not taken for done.
  worktree.updateNotes({ recipe: undefined });
  for (let { setup } = run.plan; ; ) {
    const mayFail = run.config.settings.setup.length === 0;
    const red = await setupOf({ ...run, plan: { ...run.plan, setup } }).prepare(worktree, mayFail);
    if (!red) return setup;
    warnOfLeftOut(run, red);
    setup = setup.filter((command) => command !== red.command);
  }
}

export async function tryDetectedCommands(run: Run): Promise<void> {
  const { state, journal, plan, config } = run;
  if (!state.start.detected || state.baseline) return;
  const worktree = await run.workspace.main();
  const setup = await setUp(run, worktree);
  const withChecks = (checks: string[]): Run & { plan: Plan } => ({ ...run, plan: { ...plan, setup, checks } });

  const first = await runBeforeWork(checkerFor(withChecks(plan.checks)), worktree);
  const useless = first.reds.filter(({ command }) => plan.checks.includes(command));
  for (const red of useless) warnOfLeftOut(run, red);
  const others = useless.flatMap(
    ({ command, tests }) => standInFor({ command, ranNoTests: ranNoTests(tests?.counts) }) ?? [],
  );
  const second = others.length > 0 ? await runBeforeWork(checkerFor(withChecks(others)), worktree) : first;
  const standIns = others.filter((command) => !second.reds.some((red) => red.command === command));
  const checks = [...plan.checks.filter((command) => !useless.some((red) => red.command === command)), ...standIns];

  const leftOut = [...plan.setup, ...plan.checks].filter((command) => ![...setup, ...checks].includes(command));
  const leftovers = [...new Set([...first.leftovers, ...second.leftovers])];
  const reds = first.reds.filter((red) => !useless.includes(red));
  run.baseline.record(checkerFor(withChecks(checks)), worktree, reds, { leftovers, leftOut, standIns });
  run.plan = withAddedTasks(run.filePlan, state);
  if (useless.length === 0) return;
  if (checks.length + config.settings.check.length > 0) journal.say(`the checks are now: ${checks.join(", ")}`);
  else journal.warn("no check is left, so nothing is run before a review");
}
