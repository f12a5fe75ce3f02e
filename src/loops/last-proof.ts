import { redWhenCold } from "../review/index.ts";
import { clip, fenced, prompt } from "../support/index.ts";
import type { Run } from "./run.ts";
import { recordTaskList, unusedTaskId } from "./task-list.ts";

/**
 * The last commit before `all_done` is proved cold. One that became the last only afterwards, when the tasks behind it
 * were cancelled, is proved here, and what is red becomes a task.
 */
export async function proveLastCommit(run: Run): Promise<void> {
  const { state, journal, config } = run;
  const last = state.completed.at(-1);
  const proved = last?.commit === state.tip ? last.proved : undefined;
  if (!last || proved?.proof.checks !== "clean" || proved.cold !== false || config.settings.proof === "off") return;
  const red = await redWhenCold(run, proved.passed);
  if (!red) {
    const { seq, at, ...facts } = proved;
    return journal.record({ ...facts, cold: true });
  }
  const description = prompt("cold-red", { command: red.command, output: fenced(clip(red.output, 4000)) });
  const added = {
    id: unusedTaskId(state, "proof"),
    title: "Make the checks pass on a new checkout",
    description,
    criteria: ["They pass"],
  };
  journal.record({ type: "task_added", added });
  recordTaskList(run);
}
