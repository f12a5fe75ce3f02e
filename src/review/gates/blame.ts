import { treeOf } from "../../git/index.ts";
import { oneLine } from "../../support/index.ts";
import { checksBroken, failAlike, hasBeenGreen } from "../proof/broken-checks.ts";
import type { Check } from "../proof/prover.ts";
import type { CheckResult } from "../proof/runs/checks.ts";
import type { Submission } from "./gate.ts";

/**
 * Tries a check without the task when it stays red: at its second red case in a row, its fourth, its eighth and so on.
 * Throws the stop if it used to pass and is red there too.
 */
export async function stopIfRedWithoutTask(
  { prover, state, task, workspace, checkouts }: Submission,
  checks: Check[],
  red: CheckResult,
  streak: number,
): Promise<void> {
  const isDue = streak >= 2 && Number.isInteger(Math.log2(streak));
  if (!isDue || checkouts.obstacle || !hasBeenGreen(state, red.command)) return;
  // A task that is to mend this check has a red base.
  const repairs = state.added.get(task.id)?.repairs;
  if (repairs && !state.greenAtStart.includes(red.command)) return;
  // A person's commit may add a test that only the task can pass, so the last task's commit is tried.
  const lastProved = state.completed.at(-1)?.commit ?? state.start.base;
  const commit = repairs ? state.start.base : lastProved;

  const tree = await treeOf(workspace.git, commit);
  const options = { purpose: "without_task", reuse: "none" } as const;
  let without = await prover.run(tree, checks, options);
  // Setup may have built something from the task's own sources.
  if (without.red && !without.red.timedOut && !without.cold)
    without = await prover.run(tree, checks, { ...options, cold: true });
  if (without.red?.command !== red.command) return;
  // Until a task has passed on a clean checkout, a red one there may only mean that setup cannot run twice.
  const isCleanKnownToWork = state.completed.some(({ proved }) => proved?.proof.checks === "clean");
  if (isCleanKnownToWork || failAlike(without.red, red))
    throw checksBroken(without.red, `${commit.slice(0, 7)}, without ${oneLine(task.id, 60)},`);
}
