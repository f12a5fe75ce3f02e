import { prompt } from "../../support/index.ts";
import { checksOfTasks } from "../proof/commit-proof.ts";
import type { Check } from "../proof/prover.ts";
import { prepares } from "../proof/runs/check-roles.ts";
import { checksFor } from "../proof/runs/checks.ts";
import { type Gate, listOfNames, makeFinding, type Submission } from "./gate.ts";

/** The own checks of the session's finished tasks, and of those `ahead`, as far as this task must pass them. */
export function earlierChecks(
  { state, plan, config, task, prover }: Pick<Submission, "state" | "plan" | "config" | "task" | "prover">,
  ahead: string[] = [],
): (Check & { id: string })[] {
  const { proof } = config.settings;
  if (proof === "off" || (proof === "clean" && !prover.isLast(ahead))) return [];
  const finished = new Set([...state.completed.map(({ id }) => id), ...ahead]);
  const tasks = plan.tasks.filter(({ id }) => finished.has(id));
  return checksOfTasks(state, tasks, checksFor(plan, config.settings, task));
}

export const earlierChecksPass: Gate = async (submission) => {
  const { prover, passed } = submission;
  const earlier = earlierChecks(submission);
  if (earlier.length === 0) return undefined;
  const preparations = prover.checks(passed.filter(prepares).map(({ command }) => command));
  const [tree, checks] = [await submission.tree(), [...preparations, ...earlier]];
  const options = { purpose: "earlier_task", cold: prover.isLast(), all: true } as const;
  const first = await prover.inPlace(tree, checks, options);
  const { results } = first.setupFailed
    ? await prover.run(tree, checks, { ...options, worktree: submission.work.worktree })
    : first;

  const broken = earlier.flatMap(({ id, command }) => {
    const red = results.find((result) => result.command === command && !result.ok);
    return red ? { ...red, id } : [];
  });
  const output = broken[0]?.output;
  if (output === undefined) return undefined;
  submission.broken = broken.map(({ command }) => command);
  const named = listOfNames(broken.map(({ id, command }) => `\`${command}\` (${id})`));
  return {
    objection: { why: "earlier_check", text: prompt("earlier-check", { checks: named }), output },
    finding: makeFinding("earlier_check_fails", `Checks of earlier tasks no longer pass: ${named}.`, [], output),
  };
};
