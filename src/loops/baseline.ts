import { type Checker, type CheckResult, runBeforeWork } from "../checks/index.ts";
import type { EventOf, Journal } from "../journal/index.ts";
import { notInstalledIn } from "../shell/index.ts";
import type { Worktree } from "../workspace/index.ts";

/** The session's first run of the checks, before any work. Other tasks begin while it goes on. */
export class Baseline {
  private run?: Promise<void>;

  constructor(private readonly journal: Journal) {}

  /** For a worktree that holds no work. It does nothing once the run has been made or begun. */
  async take(checker: Checker, worktree: Worktree): Promise<void> {
    if (this.run || this.journal.state.baseline) return;
    this.run = this.runChecks(checker, worktree);
    await this.run;
  }

  /** What the checks leave lying around is no task's work, so nothing is staged while their first run goes on. */
  async beforeStaging(worktree: Worktree): Promise<void> {
    // A fault in that run is reported by the task that made it.
    await Promise.allSettled([this.run]);
    this.addKnownLeftovers(worktree);
  }

  addKnownLeftovers(worktree: Worktree): void {
    const { state } = this.journal;
    const { leftovers, lacksLeftovers } = worktree.notes;
    if (lacksLeftovers && state.baseline)
      worktree.updateNotes({ leftovers: [...new Set([...leftovers, ...state.leftovers])], lacksLeftovers: undefined });
  }

  private async runChecks(checker: Checker, worktree: Worktree): Promise<void> {
    const { reds, leftovers } = await runBeforeWork(checker, worktree);
    this.record(checker, worktree, reds, { leftovers });
  }

  /** `red` are those of the checker's checks that failed. */
  record(
    checker: Checker,
    worktree: Worktree,
    red: CheckResult[],
    more: Pick<EventOf<"baseline_taken">, "leftovers" | "leftOut" | "standIns">,
  ): void {
    const { journal } = this;
    const timedOut = red.filter((result) => result.timedOut).map(({ command }) => command);
    const failing = red.map(({ command }) => command);
    const passing = checker.terms.checks.filter((command) => !failing.includes(command));
    journal.record({ type: "baseline_taken", failing, passing, timedOut, ...more, recipe: checker.setup.recipe });
    for (const { command, output } of red) {
      const missing = notInstalledIn(output);
      if (missing)
        journal.warn(
          `the check \`${command}\` cannot run: ${missing} is not installed. Install it, or add a "setup" that does`,
        );
    }
    const dotFolder = /(?<=\/)\.[^/]+/.exec(worktree.folder)?.[0];
    if (dotFolder && red.some(({ output, timedOut }) => !timedOut && !notInstalledIn(output)))
      journal.warn(
        `if that check passes in your checkout, the cause may be the dot folder ${dotFolder} in the worktree's path, which some tools refuse. Set TILTH_HOME to a path without one`,
      );
  }
}
