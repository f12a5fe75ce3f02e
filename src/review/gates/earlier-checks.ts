import { oneLine, prompt } from "../../support/index.ts";
import type { Task } from "../../tasks/index.ts";
import { type CheckResult, checksFor } from "../proof/runs/checks.ts";
import { type Gate, listOfNames, makeFinding, type Submission } from "./gate.ts";

// The gates that hold the work against what the checks said earlier.

export const checksAreSteady: Gate = async ({ work, passed, proof, config }) => {
  const { redTrees } = work.progress;
  // After a fall back to the worktree, the red run may have been in the other place.
  if (redTrees.length === 0 || (proof.checks !== "clean" && config.settings.proof !== "off")) return undefined;
  const tree = await work.worktree.stagedTree();
  const flaky = passed.find(({ command }) => redTrees.includes(`${tree} ${command}`));
  return (
    flaky && {
      finding: makeFinding(
        "flaky_check",
        `A check was red and then passed on the same files: \`${oneLine(flaky.command, 200)}\`.`,
      ),
    }
  );
};

/** The own checks of the session's finished tasks, and of those `ahead`, but for those known to be broken. */
export function earlierChecks(
  { state, plan, config, task }: Pick<Submission, "state" | "plan" | "config" | "task">,
  isLast: boolean,
  ahead: string[] = [],
): (Pick<Task, "id" | "requires"> & { command: string })[] {
  const { proof } = config.settings;
  if (proof === "off" || (proof === "clean" && !isLast)) return [];
  const finished = new Set([...state.completed.map(({ id }) => id), ...ahead]);
  const seen = new Set([
    ...checksFor(plan, config.settings, task),
    ...state.completed.flatMap(({ proved }) => proved?.broken ?? []),
  ]);
  return plan.tasks
    .filter(({ id }) => finished.has(id))
    .flatMap(({ id, checks, requires }) =>
      checks.filter((command) => !seen.has(command) && seen.add(command)).map((command) => ({ id, command, requires })),
    );
}

export const earlierChecksPass: Gate = async (submission) => {
  const { prover, work } = submission;
  const wanted = earlierChecks(submission, prover.isLast);
  const checkedAhead =
    wanted.length > 0 && submission.accepted ? await prover.checkedAheadFor(await work.worktree.stagedTree()) : [];
  const due = wanted.filter(({ command }) => !checkedAhead.some((result) => result.ok && result.command === command));
  if (due.length === 0) return undefined;

  const isClean = prover.place === "clean" && !(await prover.load(await work.worktree.stagedTree(), prover.isLast));
  const broken: (CheckResult & { id: string })[] = [];
  for (const { id, command, requires } of due) {
    const { red } = await prover[isClean ? "runClean" : "runInWorktree"]([command], "earlier_task", requires.env);
    if (red) broken.push({ ...red, id });
  }
  const [first] = broken;
  if (!first) return undefined;
  submission.broken = broken.map(({ command }) => command);
  const checks = listOfNames(broken.map(({ id, command }) => `\`${command}\` (${id})`));
  return {
    objection: { why: "earlier_check", text: prompt("earlier-check", { checks }), output: first.output },
    finding: makeFinding("earlier_check_fails", `Checks of earlier tasks no longer pass: ${checks}.`, [], first.output),
  };
};
