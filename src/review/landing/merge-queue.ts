import { mergedTree, scratchCommit } from "../../git/index.ts";
import type { SessionState } from "../../journal/index.ts";
import type { Workspace } from "../../workspace/index.ts";
import type { Feedback } from "../feedback.ts";

/** Accepted work that waits to land. */
export interface QueuedWork {
  task: string;
  /** A commit of its work on its own base. */
  commit(): Promise<string>;
  /** Runs its checks on the tree that it will probably land as, with these tasks in it. */
  checkAhead(tree: string, ahead: string[]): Promise<void>;
}

interface Position {
  candidate: QueuedWork;
  /** The branch's tree as it will be after this one, if all land. */
  top?: Promise<string>;
  /** The tasks beneath it in that tree, some of which may have landed since. */
  beneath: string[];
  conflicts?: boolean;
  checked: Promise<unknown>;
}

/**
 * Lands tasks one at a time, and meanwhile has each checked on top of those ahead of it. That check ahead
 * moves no branch and no worker's file, and a landing that does not find the same tree runs the checks itself.
 */
export class MergeQueue {
  private readonly places: Position[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly state: SessionState,
  ) {}

  /** `land` gives feedback if the work does not land. */
  through(candidate: QueuedWork, land: () => Promise<Feedback | undefined>): Promise<Feedback | undefined> {
    const place: Position = { candidate, beneath: [], checked: Promise.resolve() };
    if (this.places.push(place) > 1) this.lookAhead(place);
    return this.workspace.withBranchLock(async () => {
      await place.checked;
      try {
        return await land();
      } finally {
        this.places.shift();
        const landed = Boolean(this.state.tasks.get(candidate.task)?.commit);
        const wasCountedOn = !place.conflicts;
        if (landed !== wasCountedOn) this.restack();
      }
    });
  }

  /** For when those who wait were stacked on a wrong guess. */
  private restack(): void {
    for (const place of this.places) place.top = undefined;
    for (const place of this.places.slice(1)) this.lookAhead(place);
  }

  private lookAhead(place: Position): void {
    const [top, earlier] = [this.topOf(place), place.checked];
    const check = async (tree: string): Promise<void> => {
      if (place.conflicts || place.top !== top) return;
      await place.candidate.checkAhead(tree, place.beneath);
    };
    // Whatever goes wrong here shows again at the landing.
    place.checked = top
      .finally(() => earlier)
      .then(check)
      .catch(() => {});
  }

  /** Work that conflicts will go back to its worker, so those behind it stand on those ahead of it. */
  private topOf(place: Position): Promise<string> {
    const { git } = this.workspace;
    const before = this.places[this.places.indexOf(place) - 1];
    if (place.top) return place.top;
    const below = before ? this.topOf(before) : `${this.state.tip}^{tree}`;
    place.top = Promise.all([below, place.candidate.commit()]).then(async ([beneath, own]) => {
      // On today's tip, or work that began after a landing would seem to conflict with what landed.
      const tree = await mergedTree(git, await scratchCommit(git, beneath, this.state.tip), own);
      place.conflicts = !tree;
      place.beneath = before ? [...before.beneath, ...(before.conflicts ? [] : [before.candidate.task])] : [];
      return tree ?? beneath;
    });
    return place.top;
  }
}
