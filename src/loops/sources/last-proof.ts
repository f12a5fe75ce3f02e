import type { Halted } from "../../governor/index.ts";
import {
  branchChecks,
  brokenOnAll,
  type GreenRun,
  lastGreenRun,
  lastProvedInWorktree,
  proveCommit,
  termsOfProof,
} from "../../review/index.ts";
import { clip, fenced, oneLine, prompt } from "../../support/index.ts";
import type { Run } from "../run.ts";
import { unusedTaskId, wantTasks } from "./task-sources.ts";

/** A run succeeds only on a tip whose tree has passed, cold, however it came to be. A red one becomes a task. */
export async function proveTip(run: Run): Promise<void> {
  const { state, journal } = run;
  const { tip } = state;
  const checks = tip === state.base ? [] : branchChecks(run);
  const first = checks.length > 0 ? (await proveCommit(run, tip, checks, { cold: true })).red : undefined;
  const red = first && (await proveCommit(run, tip, checks, { cold: true })).red;
  if (first && !red) journal.warn(`\`${oneLine(first.command, 200)}\` was red and then passed on the same files`);
  if (!red) return journal.record({ type: "tip_proved", commit: tip, terms: termsOfProof(run) });

  const green = await greenRunOf(run, red.command);
  const isComparable = green?.isClean || run.checkouts.areUseless || lastProvedInWorktree(state);
  const stop = green && isComparable && (await stopIfRed(run, green));
  if (stop) throw stop;
  const added = {
    id: unusedTaskId(state, "proof"),
    title: "Make the checks pass on a new checkout",
    description: prompt("cold-red", { command: red.command, output: fenced(clip(red.output, 4000)) }),
    criteria: ["They pass"],
    checks: checks.some(({ command }) => command === red.command) ? [red.command] : undefined,
  };
  wantTasks(run, { kinds: ["proof"], tasks: [added] });
}

/** Stops the run again if the check or setup command that was broken still is. */
export async function refuseIfStillBroken(run: Run, command: string): Promise<void> {
  const green = await greenRunOf(run, command);
  const stop = green && (await stopIfRed(run, green));
  if (stop) throw stop;
}

function greenRunOf(run: Run, command: string): Promise<GreenRun | undefined> {
  return lastGreenRun(run, run.setup.commands.includes(command) ? undefined : command);
}

function stopIfRed(run: Run, { commits, checks, setupFor }: GreenRun): Promise<Halted | undefined> {
  return brokenOnAll(commits, async (commit) => {
    const options = { ...setupFor(commit), reuse: "none", purpose: "without_task" } as const;
    const { red, setupFailed } = await proveCommit(run, commit, checks, options);
    return red && { red, setupFailed, where: `the commit ${commit.slice(0, 7)}` };
  });
}
