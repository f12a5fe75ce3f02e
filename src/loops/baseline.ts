import { type Checker, type CheckResult, runBeforeWork } from "../checks/index.ts";
import type { EventOf, Journal } from "../journal/index.ts";
import { notInstalledIn } from "../shell/index.ts";
import { withHint } from "../support/index.ts";
import type { Worktree } from "../workspace/index.ts";

/** The session's first run of the checks, before any work. Other tasks may start while it is running. */
export class Baseline {
  private run?: Promise<void>;

  constructor(private readonly journal: Journal) {}

  /** Needs a worktree without any work in it. Does nothing if the baseline is already taken or in progress. */
  async take(checker: Checker, worktree: Worktree): Promise<void> {
    if (this.run || this.journal.state.baseline) return;
    this.run = runBeforeWork(checker, worktree).then(({ failures, leftovers }) =>
      this.record(checker, worktree, failures, { leftovers }),
    );
    await this.run;
  }

  /** Files that the checks leave behind are not a task's work, so staging waits until the baseline has found them. */
  async beforeStaging(worktree: Worktree): Promise<void> {
    // An error in the baseline is reported by the task that started it.
    await Promise.allSettled([this.run]);
    this.addKnownLeftovers(worktree);
  }

  addKnownLeftovers(worktree: Worktree): void {
    const { state } = this.journal;
    const { leftovers, lacksLeftovers } = worktree.notes;
    if (lacksLeftovers && state.baseline)
      worktree.updateNotes({ leftovers: [...new Set([...leftovers, ...state.leftovers])], lacksLeftovers: undefined });
  }

  record(
    checker: Checker,
    worktree: Worktree,
    failed: CheckResult[],
    more: Pick<EventOf<"baseline_taken">, "leftovers" | "leftOut" | "standIns">,
  ): void {
    const { journal } = this;
    const timedOut = failed.filter((result) => result.timedOut).map(({ command }) => command);
    const failing = failed.map(({ command }) => command);
    const passing = checker.terms.checks.filter((command) => !failing.includes(command));
    journal.record({ type: "baseline_taken", failing, passing, timedOut, ...more, recipe: checker.setup.recipe });
    for (const { command, output } of failed) {
      const missing = notInstalledIn(output);
      const hint = 'install it, or add a "setup" command that does';
      if (missing) journal.warn(withHint(`the check \`${command}\` cannot run: ${missing} is not installed`, hint));
    }
    const dotFolder = /(?<=\/)\.[^/]+/.exec(worktree.folder)?.[0];
    if (dotFolder && failed.some(({ output, timedOut }) => !timedOut && !notInstalledIn(output))) {
      const fact = `the check may fail because of the dot folder ${dotFolder} in the worktree's path, which some tools refuse`;
      journal.warn(withHint(fact, "if it passes in your checkout, set TILTH_HOME to a path without a dot folder"));
    }
  }
}
