import { blameOnBranch, type CheckResult, forCommit } from "../../checks/index.ts";
import { Halted } from "../../governor/index.ts";
import { awaitedTests, checksBroken } from "../../review/index.ts";
import { clip, fenced, listOfNames, oneLine, prompt } from "../../support/index.ts";
import type { Run } from "../run.ts";
import { branchChecks, termsOfProof, withChecker } from "../session-checks.ts";
import { unusedTaskId, wantTasks } from "./task-sources.ts";

/** A run succeeds only on a tip whose tree has passed, cold, however it came to be. A red one becomes a task. */
export async function proveTip(run: Run): Promise<void> {
  const { state, journal } = run;
  const { tip } = state;
  const checks = tip === state.base ? [] : branchChecks(run);
  const tryTip = (): Promise<CheckResult | undefined> =>
    withChecker(run, async (checker) => (await forCommit(checker, tip, true).runOnCommit(tip, checks, "accept")).red);
  const first = checks.length > 0 ? await tryTip() : undefined;
  const { tasks, names } = awaitedTests(state.completed);
  if (first && tasks.length > 0) {
    const ids = listOfNames(tasks.map(({ id }) => id));
    const message = `the tests that ${ids} added still fail, and this run has no task left to make them pass: ${listOfNames(names)}. Add one or leave a note, then resume`;
    throw new Halted({ reason: "blocked", message });
  }
  const red = first && (await tryTip());
  if (first && !red) journal.warn(`\`${oneLine(first.command, 200)}\` was red and then passed on the same files`);
  if (!red) return journal.record({ type: "tip_proved", commit: tip, terms: termsOfProof(run) });

  const blame = await withChecker(run, (checker) => blameOnBranch(checker, red));
  if (blame.on === "machine") throw checksBroken(blame);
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
  const blame = await withChecker(run, (checker) =>
    blameOnBranch(checker, { command, isSetup: checker.terms.setup.includes(command) }),
  );
  if (blame.on !== "work") throw checksBroken(blame);
}
