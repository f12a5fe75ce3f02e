import { branchChecks, type CheckRun, checksBroken, hasPassedClean, proveCommit } from "../../review/index.ts";
import { clip, fenced, oneLine, prompt } from "../../support/index.ts";
import type { Run } from "../run.ts";
import { unusedTaskId, wantTasks } from "./task-sources.ts";

/** A run succeeds only on a tip whose tree has passed, cold, however it came to be. A red one becomes a task. */
export async function proveTip(run: Run): Promise<void> {
  const { state, journal } = run;
  const checks = state.tip === state.base ? [] : branchChecks(run);
  const { tip } = state;
  const prove = (): Promise<CheckRun> => proveCommit(run, tip, checks, { cold: true });
  const once = checks.length > 0 ? await prove() : undefined;
  const first = once?.red;
  const { red, setupFailed } = (first ? await prove() : once) ?? {};
  if (first && !red) journal.warn(`\`${oneLine(first.command, 200)}\` was red and then passed on the same files`);
  if (!red) return journal.record({ type: "tip_proved", commit: tip });

  if (setupFailed ? hasPassedClean(state) : state.greenAtStart.includes(red.command))
    await refuseIfRedAt(run, state.start.base, red.command);
  const added = {
    id: unusedTaskId(state, "proof"),
    title: "Make the checks pass on a new checkout",
    description: prompt("cold-red", { command: red.command, output: fenced(clip(red.output, 4000)) }),
    criteria: ["They pass"],
    checks: checks.some(({ command }) => command === red.command) ? [red.command] : undefined,
    repairs: true,
  };
  wantTasks(run, { kinds: ["proof"], tasks: [added] });
}

/** Stops the run if a check or a setup command is red on a commit on which it should pass. */
export async function refuseIfRedAt(run: Run, commit: string, command: string): Promise<void> {
  const all = branchChecks(run);
  // For a setup command, any check will do.
  const checks = all.slice(
    0,
    Math.max(
      0,
      all.findIndex((check) => check.command === command),
    ) + 1,
  );
  const options = { cold: true, reuse: "none", purpose: "without_task" } as const;
  const { red, setupFailed } = await proveCommit(run, commit, checks, options);
  if (red && (red.command === command || (setupFailed && hasPassedClean(run.state))))
    throw checksBroken({ red, setupFailed, where: `the commit ${commit.slice(0, 7)}` });
}
