import { blameOnBranch, type CheckResult, forCommit } from "../../checks/index.ts";
import { Halted } from "../../governor/index.ts";
import { awaitedTests, checksBroken } from "../../review/index.ts";
import { clip, fenced, listOfNames, oneLine, prompt, withHint } from "../../support/index.ts";
import type { Run } from "../run.ts";
import { branchChecks, termsOfProof, withChecker } from "../session-checks.ts";
import { unusedTaskId, wantTasks } from "./task-sources.ts";

/** A run succeeds only if the branch's last commit passes the checks in a fresh checkout. A failure becomes a task. */
export async function proveTip(run: Run): Promise<void> {
  const { state, journal } = run;
  const { tip } = state;
  const checks = tip === state.base ? [] : branchChecks(run);
  const tryTip = (): Promise<CheckResult | undefined> =>
    withChecker(
      run,
      async (checker) => (await forCommit(checker, tip, true).runOnCommit(tip, checks, "accept")).failure,
    );
  const first = checks.length > 0 ? await tryTip() : undefined;
  const { tasks, names } = awaitedTests(state.completed);
  if (first && tasks.length > 0) {
    const ids = listOfNames(tasks.map(({ id }) => id));
    const fact = `the tests that ${ids} added still fail, and this run has no task left to make them pass: ${listOfNames(names)}`;
    const hint = 'add such a task and run `tilth resume`, or run `tilth resume --note "..."`';
    throw new Halted({ reason: "blocked", message: withHint(fact, hint) });
  }
  const failed = first && (await tryTip());
  if (first && !failed) journal.warn(`\`${oneLine(first.command, 200)}\` failed and then passed on the same files`);
  if (!failed) return journal.record({ type: "tip_proved", commit: tip, terms: termsOfProof(run) });

  const blame = await withChecker(run, (checker) => blameOnBranch(checker, failed));
  if (blame.on === "machine") throw checksBroken(blame);
  const added = {
    id: unusedTaskId(state, "proof"),
    title: "Make the checks pass on a new checkout",
    description: prompt("fresh-checkout-fails", { command: failed.command, output: fenced(clip(failed.output, 4000)) }),
    criteria: ["They pass"],
    checks: checks.some(({ command }) => command === failed.command) ? [failed.command] : undefined,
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
