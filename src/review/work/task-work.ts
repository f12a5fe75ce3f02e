import { parentsOf } from "../../git/history/commits.ts";
import type { Stop } from "../../governor/stops.ts";
import { failsTask } from "../../governor/stops.ts";
import type { Conflict, Work } from "../../journal/events.ts";
import type { TaskState } from "../../journal/fold/state.ts";
import type { Change } from "../../workspace/staging/stage.ts";
import { stage } from "../../workspace/staging/stage.ts";
import type { Worktree } from "../../workspace/worktree.ts";
import { placeholderMessage } from "../landing/commit-messages.ts";
import { masked, shortenDiff } from "../verdict/diff-view.ts";
import type { Setup } from "./setup.ts";
import { footingFor } from "./trial-merge.ts";
import type { Keeping } from "./work-context.ts";

export function workOf({ work, id }: TaskState): Work {
  if (!work) throw new Error(`task ${id} has no work in progress`);
  return work;
}

/** A task's uncommitted work in a worktree. */
export class TaskWork {
  /** The real paths that the worker's file tools have written. */
  readonly written = new Set<string>();

  constructor(
    private readonly keeping: Keeping,
    readonly worktree: Worktree,
    readonly progress: TaskState,
  ) {}

  /** The commit that the task merges into the session's branch, if it is that kind of task. */
  get merges(): string | undefined {
    return this.keeping.journal.state.added.get(this.progress.id)?.merges;
  }

  /** Whether the session's tip, or what the task merges, has moved on from its base. */
  async isBehind(): Promise<boolean> {
    const [{ base }, { tip }] = [workOf(this.progress), this.keeping.journal.state];
    return this.merges ? (await parentsOf(this.worktree.git, base)).join() !== [tip, this.merges].join() : base !== tip;
  }

  stage(): Promise<Change> {
    return stage(this.worktree, workOf(this.progress), this.keeping.site.guarded, this.written);
  }

  /** Commits it with no hook or signature in the way. Undefined when there is nothing to keep. */
  async savePlaceholder(
    why: Stop | "set aside" | "rebase",
    work: Work = workOf(this.progress),
  ): Promise<string | undefined> {
    const { worktree, progress } = this;
    const { site, journal, config } = this.keeping;
    const change = await stage(worktree, { ...work, reviewFrom: undefined }, site.guarded, this.written);
    const evenIfEmpty = why === "rebase" || (typeof why === "object" && failsTask(why));
    if (change.files.length === 0 && !evenIfEmpty) return undefined;
    if (typeof why === "object")
      journal.recordIfPossible({
        type: "work_saved",
        task: progress.id,
        diff: shortenDiff(masked(change.files, config.secrets)).text,
      });
    return worktree.commit(config.secrets.mask(placeholderMessage(progress, why)), { unsigned: true });
  }

  /** Moves it from the session's branch to a side branch, so that no later commit lies on it. */
  async setAside(work: Work = workOf(this.progress)): Promise<void> {
    const { site, journal } = this.keeping;
    const task = this.progress.id;
    const commit = await this.savePlaceholder("set aside", work);
    if (!commit) return journal.record({ type: "branch_moved", commit: work.base, reviewFrom: work.reviewFrom });
    const side = site.sides.branchOf(task);
    await site.sides.discard(task);
    await site.git.setBranch(side, commit);
    journal.record({ type: "work_set_aside", task, work: { ...work, side }, commit });
    await this.worktree.resetTo(work.base);
    journal.say(`the unfinished work on ${task} waits on the branch ${side}`);
  }

  /** Carries it to the session's tip. Returns the conflict, if there is one. */
  async rebase(setup: Pick<Setup, "repeatIfStale">): Promise<Conflict | undefined> {
    const { worktree, progress } = this;
    const { site, journal } = this.keeping;
    const task = progress.id;
    // The work is in a recorded commit before any file is touched, so that this can be done again after a crash.
    if (!progress.rebase) {
      const commit = (await this.savePlaceholder("rebase")) ?? "";
      journal.record({ type: "rebase_started", task, commit, onto: await footingFor(this.keeping, task) });
    }
    const { commit = "", onto = "" } = progress.rebase ?? {};
    const paths = await worktree.carry(commit, onto);
    const { fingerprint } = await stage(worktree, { base: onto }, site.guarded);
    const conflict = paths.length > 0 ? { paths, commit } : undefined;
    journal.record({ type: "rebased", task, base: onto, change: conflict ? undefined : fingerprint, conflict });
    if (!conflict) await setup.repeatIfStale(worktree, `${commit}^`, onto);
    return conflict;
  }
}
