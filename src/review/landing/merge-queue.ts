import { mergedTree, scratchCommit, treeOf } from "../../git/index.ts";
import type { SessionState } from "../../journal/index.ts";
import type { Workspace } from "../../workspace/index.ts";
import type { Feedback } from "../feedback.ts";

/** The tree that some work will probably land as. */
export interface LandingGuess {
  tree: string;
  /** The tasks in that tree that have not landed yet. */
  ahead: string[];
  stillHolds(): boolean;
}

/** Work that has passed its gates. `judge` and `land` give feedback if it is to go back to its worker. */
export interface QueuedWork {
  task: string;
  /** A commit of its work on its own base. */
  commit(): Promise<string>;
  withTick(tree: string): Promise<string>;
  /** Absent if it has no checks to run ahead. */
  checkAhead?(guess: LandingGuess): Promise<void>;
  judge(): Promise<Feedback | undefined>;
  land(): Promise<Feedback | undefined>;
}

interface Place {
  work: QueuedWork;
  /** Settles when it has landed or been sent back. Absent while it is being judged. */
  landing?: Promise<unknown>;
  /** The branch's tree as it will be after this one, if all land. */
  top?: Promise<string>;
  conflicts?: boolean;
}

/**
 * Lands tasks one at a time. While each is judged and waits, it is checked on top of those ahead of it. That check
 * moves no branch and no worker's file, and a landing that does not find the same tree runs the checks itself.
 */
export class MergeQueue {
  private places: Place[] = [];
  /** Each task's latest check ahead. One that has become useless is not killed, as that could spoil its database. */
  private readonly checks = new Map<string, Promise<unknown>>();

  constructor(
    private readonly workspace: Pick<Workspace, "git" | "withBranchLock">,
    private readonly state: Pick<SessionState, "tip">,
  ) {}

  async through(work: QueuedWork): Promise<Feedback | undefined> {
    const place: Place = { work };
    this.join(place);
    try {
      const refusal = await work.judge();
      if (refusal) return refusal;
      if (!this.places.includes(place)) this.join(place);
      const landing = this.landInTurn(place);
      place.landing = landing.catch(() => {});
      return await landing;
    } finally {
      this.remove([place]);
    }
  }

  /** Waits until no check ahead runs for this task. */
  async finishChecks(task: string): Promise<void> {
    while (this.checks.has(task)) await this.checks.get(task);
  }

  private join(place: Place): void {
    this.places.push(place);
    this.lookAhead(place);
  }

  private async landInTurn(place: Place): Promise<Feedback | undefined> {
    await this.waitForTurn(place);
    try {
      return await this.workspace.withBranchLock(() => place.work.land());
    } finally {
      this.remove([place], await this.isTipAsGuessed(place).catch(() => false));
    }
  }

  /** Once its own check is over, accepted work waits for nobody's verdict. Those whom it passes join again later. */
  private async waitForTurn(place: Place): Promise<void> {
    do {
      await this.finishChecks(place.work.task);
      const ahead = this.aheadOf(place);
      const accepted = ahead.find(({ landing }) => landing);
      if (accepted) await accepted.landing;
      else this.remove(ahead);
    } while (this.places[0] !== place || this.checks.has(place.work.task));
  }

  private async isTipAsGuessed({ top }: Place): Promise<boolean> {
    if (!top || this.places.length === 1) return false;
    return (await top) === (await treeOf(this.workspace.git, this.state.tip));
  }

  /** Those behind them stood on a wrong guess, unless it `isAsGuessed`. */
  private remove(leaving: Place[], isAsGuessed = leaving.every(({ conflicts }) => conflicts)): void {
    const first = this.places.findIndex((place) => leaving.includes(place));
    this.places = this.places.filter((place) => !leaving.includes(place));
    for (const place of leaving) place.top = undefined;
    if (first >= 0 && !isAsGuessed) for (const place of this.places.slice(first)) this.lookAhead(place);
  }

  private aheadOf(place: Place): Place[] {
    return this.places.slice(0, this.places.indexOf(place));
  }

  private lookAhead(place: Place): void {
    const { task, checkAhead } = place.work;
    place.top = undefined;
    if (!checkAhead) return;
    const [top, earlier] = [this.topOf(place), this.checks.get(task)];
    const stillHolds = (): boolean => place.top === top;
    const check = async (tree: string): Promise<void> => {
      if (place.conflicts || !stillHolds()) return;
      const ahead = this.aheadOf(place).flatMap(({ work, conflicts }) => (conflicts ? [] : work.task));
      await checkAhead({ tree, ahead, stillHolds });
    };
    const checked: Promise<unknown> = top
      .finally(() => earlier)
      .then(check)
      // Whatever goes wrong here shows again at the landing.
      .catch(() => {})
      .finally(() => this.checks.get(task) === checked && this.checks.delete(task));
    this.checks.set(task, checked);
  }

  /** Work that conflicts will go back to its worker, so those behind it stand on those ahead of it. */
  private topOf(place: Place): Promise<string> {
    if (place.top) return place.top;
    const { git } = this.workspace;
    const before = this.aheadOf(place).at(-1);
    const below = before ? this.topOf(before) : treeOf(git, this.state.tip);
    const top = Promise.all([below, place.work.commit()]).then(async ([beneath, own]) => {
      // On today's tip, or work that began after a landing would seem to conflict with what landed.
      const tree = await mergedTree(git, await scratchCommit(git, beneath, this.state.tip), own);
      if (place.top === top) place.conflicts = !tree;
      return tree ? place.work.withTick(tree) : beneath;
    });
    Object.assign(place, { top, conflicts: undefined });
    return top;
  }
}
