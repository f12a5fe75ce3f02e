import { mergedTree, scratchCommit, treeOf } from "../git/index.ts";
import { finishesSession, type SessionState } from "../journal/index.ts";
import type { Workspace } from "../workspace/index.ts";
import { type CheckAhead, ChecksAhead, type LandingGuess } from "./checks-ahead.ts";
import type { Feedback } from "./feedback.ts";

export interface StagedWork {
  task: string;
  /** A commit of its work on its own base. */
  commit(): Promise<string>;
  withDoneMark(tree: string): Promise<string>;
  /** Absent if it has no checks to run ahead. */
  checkAhead?: CheckAhead;
}

/** Work that has passed its gates. `judge` and `land` return feedback if it must be sent back to its worker. */
export interface QueuedWork extends StagedWork {
  judge(): Promise<Feedback | undefined>;
  land(): Promise<Feedback | undefined>;
}

interface Place {
  work: QueuedWork;
  /** Settles when it has landed or been sent back. Absent while it is being judged. */
  landing?: Promise<unknown>;
  /** The branch's tree as it will be after this work, if everything in the queue lands. */
  top?: Promise<string>;
  conflicts?: boolean;
}

/**
 * Lands tasks one at a time. While a task is judged or waits, it is checked on top of the tasks ahead of it. That check
 * moves no branch and no worker's file, and a landing that ends up with another tree runs the checks itself.
 */
export class MergeQueue {
  readonly checksAhead = new ChecksAhead();
  private places: Place[] = [];
  /** By task, the cases that are still in their gates, and so have no place in the queue yet. */
  private readonly inGates = new Map<string, StagedWork>();

  constructor(
    private readonly workspace: Pick<Workspace, "git" | "withBranchLock">,
    private readonly state: SessionState,
  ) {}

  /** The last tree needs a setup as well as a check, so both start as soon as the last case is submitted. */
  expecting<T>(work: StagedWork, review: () => Promise<T>): Promise<T> {
    const { task, checkAhead } = work;
    const others = this.waitingTasks;
    this.inGates.set(task, work);
    const isLast = others.length > 0 && finishesSession(this.state, [...others, task]);
    if (isLast && checkAhead) this.checksAhead.start(task, this.guessLastTree(task, others), checkAhead);
    return review().finally(() => this.inGates.delete(task));
  }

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

  private get waitingTasks(): string[] {
    return [...this.places.map(({ work }) => work.task), ...this.inGates.keys()];
  }

  private async guessLastTree(last: string, ahead: string[]): Promise<LandingGuess | undefined> {
    const inGates = [...this.inGates.values()];
    let tree: string | undefined = await this.topOf(this.places.at(-1));
    for (const work of inGates) tree &&= await this.stack(tree, work);
    if (!tree || this.places.some(({ conflicts }) => conflicts)) return undefined;
    return { tree, ahead, isStillValid: () => this.waitingTasks.includes(last) };
  }

  private join(place: Place): void {
    this.inGates.delete(place.work.task);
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

  /** Once its own check is over, accepted work overtakes work that awaits a verdict, which rejoins the queue later. */
  private async waitForTurn(place: Place): Promise<void> {
    do {
      await this.checksAhead.finish(place.work.task);
      const ahead = this.aheadOf(place);
      const accepted = ahead.find(({ landing }) => landing);
      if (accepted) await accepted.landing;
      else this.remove(ahead);
    } while (this.places[0] !== place || this.checksAhead.isRunning(place.work.task));
  }

  private async isTipAsGuessed({ top }: Place): Promise<boolean> {
    if (!top || this.places.length === 1) return false;
    return (await top) === (await treeOf(this.workspace.git, this.state.tip));
  }

  /** The work behind the places that leave was checked on a wrong guess, and is checked again unless `isAsGuessed`. */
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
    const top = this.topOf(place);
    const isStillValid = (): boolean => place.top === top;
    const guess = top.then((tree) => {
      const ahead = this.aheadOf(place).flatMap(({ work, conflicts }) => (conflicts ? [] : work.task));
      return place.conflicts ? undefined : { tree, ahead, isStillValid };
    });
    this.checksAhead.start(task, guess, checkAhead);
  }

  /** Work that conflicts will be sent back to its worker, so it is left out of the trees of the work behind it. */
  private topOf(place: Place | undefined): Promise<string> {
    if (!place) return treeOf(this.workspace.git, this.state.tip);
    if (place.top) return place.top;
    const top = this.topOf(this.aheadOf(place).at(-1)).then(async (below) => {
      const tree = await this.stack(below, place.work);
      if (place.top === top) place.conflicts = !tree;
      return tree ?? below;
    });
    Object.assign(place, { top, conflicts: undefined });
    return top;
  }

  /** Undefined if they conflict. */
  private async stack(below: string, work: StagedWork): Promise<string | undefined> {
    const { git } = this.workspace;
    // The parent is the current tip, or else work that began after a landing would seem to conflict with what landed.
    const commits = await Promise.all([scratchCommit(git, below, this.state.tip), work.commit()]);
    const tree = await mergedTree(git, ...commits);
    return tree && work.withDoneMark(tree);
  }
}
