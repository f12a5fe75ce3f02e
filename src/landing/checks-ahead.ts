/** The tree that some work will probably land as. */
export interface LandingGuess {
  tree: string;
  /** The tasks in that tree that have not landed yet. */
  ahead: string[];
  isStillValid(): boolean;
}

export type CheckAhead = (guess: LandingGuess) => Promise<void>;

/**
 * Runs checks on guessed trees in the background, one at a time for each task and each tree. A run that is no longer
 * needed is not killed, since that could break its database.
 */
export class ChecksAhead {
  private readonly latestOfTask = new Map<string, Promise<unknown>>();
  private readonly onTree = new Map<string, Promise<unknown>>();

  start(task: string, guess: Promise<LandingGuess | undefined>, check: CheckAhead): void {
    const earlier = this.latestOfTask.get(task);
    const checked: Promise<unknown> = guess
      .finally(() => earlier)
      .then((made) => made && this.runInTurn(made, check))
      // Errors are ignored, since the landing will meet them again.
      .catch(() => {})
      .finally(() => this.latestOfTask.get(task) === checked && this.latestOfTask.delete(task));
    this.latestOfTask.set(task, checked);
  }

  isRunning(task: string): boolean {
    return this.latestOfTask.has(task);
  }

  async finish(task: string): Promise<void> {
    while (this.isRunning(task)) await this.latestOfTask.get(task);
  }

  /** The last tree may be guessed for two tasks. The second then finds the results on record. */
  private async runInTurn(guess: LandingGuess, check: CheckAhead): Promise<void> {
    const { tree } = guess;
    while (this.onTree.has(tree)) await Promise.allSettled([this.onTree.get(tree)]);
    if (!guess.isStillValid()) return;
    const checked = check(guess).finally(() => this.onTree.delete(tree));
    this.onTree.set(tree, checked);
    await checked;
  }
}
