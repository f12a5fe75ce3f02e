import type { TaskState } from "../../journal/index.ts";
import { prompt } from "../../support/index.ts";
import { checksOfTasks } from "../proof/commit-proof.ts";
import type { Check } from "../proof/prover.ts";
import { prepares } from "../proof/runs/check-roles.ts";
import { type CheckResult, checksFor } from "../proof/runs/checks.ts";
import { workOf } from "../work/task-work.ts";
import { stopIfRedWithoutTask } from "./blame.ts";
import { type Gate, listOfNames, makeFinding, type Submission } from "./gate.ts";

/** The own checks of these tasks, as far as this task must pass them once those `ahead` have landed. */
export function earlierChecks(
  { state, plan, config, task, prover }: Pick<Submission, "state" | "plan" | "config" | "task" | "prover">,
  finished: { id: string }[],
  ahead: string[] = [],
): (Check & { id: string })[] {
  const { proof } = config.settings;
  if (proof === "off" || (proof === "clean" && !prover.isLast(ahead))) return [];
  const ids = new Set([...finished.map(({ id }) => id), ...ahead]);
  const tasks = plan.tasks.filter(({ id }) => ids.has(id));
  return checksOfTasks(state, tasks, checksFor(plan, config.settings, task));
}

/** Those that have landed since the work began are not in it until its own landing. */
async function finishedBeneath({ state, work, workspace }: Submission): Promise<TaskState[]> {
  const { base } = workOf(work.progress);
  const finished = [...state.completed];
  if (base === state.tip) return finished;
  while (finished.length > 0 && !(await workspace.git.isAncestor(finished.at(-1)?.commit ?? base, base)))
    finished.pop();
  return finished;
}

export const earlierChecksPass: Gate = async (submission) => {
  const { prover, passed, state } = submission;
  if (earlierChecks(submission, state.completed).length === 0) return undefined;
  const earlier = earlierChecks(submission, await finishedBeneath(submission));
  if (earlier.length === 0) return undefined;
  const preparations = prover.checks(passed.filter(prepares).map(({ command }) => command));
  const [tree, checks] = [await submission.tree(), [...preparations, ...earlier]];
  const options = { purpose: "earlier_task", cold: prover.isLast(), all: true } as const;
  const first = await prover.inPlace(tree, checks, options);
  const needsWorktree = ({ ok, command }: CheckResult): boolean =>
    !ok &&
    prover.place === "clean" &&
    state.greenCommits.findLast(({ checks }) => checks.includes(command))?.isClean === false;
  const { results } =
    first.setupFailed || first.results.some(needsWorktree)
      ? await prover.run(tree, checks, { ...options, worktree: submission.work.worktree })
      : first;

  const broken = earlier.flatMap(({ id, command }) => {
    const red = results.find((result) => result.command === command && !result.ok);
    return red ? { ...red, id } : [];
  });
  const output = broken[0]?.output;
  if (output === undefined) return undefined;
  // At once, since a check that the task is found to have outdated never runs again.
  for (const red of broken) await stopIfRedWithoutTask(submission, red);
  submission.broken = broken.map(({ command }) => command);
  const named = listOfNames(broken.map(({ id, command }) => `\`${command}\` (${id})`));
  return {
    objection: { why: "earlier_check", text: prompt("earlier-check", { checks: named }), output },
    finding: makeFinding("earlier_check_fails", `Checks of earlier tasks no longer pass: ${named}.`, [], output),
  };
};
