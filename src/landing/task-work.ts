import type { Candidate, Setup } from "../checks/index.ts";
import type { Config } from "../config/index.ts";
import { parentsOf, pathsChanged, treeWithEdit } from "../git/index.ts";
import { failsTask, type Stop } from "../governor/index.ts";
import { type Journal, type TaskState, type Work, withoutLocalPaths } from "../journal/index.ts";
import { isManifest } from "../project/index.ts";
import { MASK, oneLine } from "../support/index.ts";
import { markDone } from "../tasks/index.ts";
import {
  type Change,
  maskDiff,
  shortenDiff,
  stageWork,
  unstageWork,
  type Workspace,
  type Worktree,
} from "../workspace/index.ts";
import { placeholderMessage } from "./commit-messages.ts";
import { commandObjection, type Objection, pathsObjection } from "./feedback.ts";
import { filesWithSecrets, maskFiles } from "./leaks.ts";
import { baseCommitFor } from "./trial-merge.ts";

/** What it takes to keep a task's work. */
export interface WorkContext {
  workspace: Workspace;
  journal: Journal;
  config: Pick<Config, "secrets" | "home">;
}

/** `staged` is the tree without the task's done mark. */
export type StagedChange = Change & Candidate & { staged: string };

export function workOf({ work, id }: TaskState): Work {
  if (!work) throw new Error(`task ${id} has no work in progress`);
  return work;
}

/** Takes a task's placeholder off the session's branch. */
export async function moveToSideBranch(
  { workspace, journal }: Pick<WorkContext, "workspace" | "journal">,
  task: string,
  work: Work,
  commit: string,
): Promise<void> {
  const side = workspace.sideWorktrees.branchOf(task);
  await workspace.sideWorktrees.discard(task);
  await workspace.git.setBranch(side, commit);
  journal.record({ type: "work_set_aside", task, work: { ...work, side }, commit });
  await (await workspace.main()).resetHard(work.base);
  journal.say(`the unfinished work on ${task} waits on the branch ${side}`);
}

/** A task's uncommitted work in a worktree. */
export class TaskWork {
  /** The real paths that the worker's file tools have written. */
  readonly written = new Set<string>();
  /** The absolute paths that it has read, written or named since they were last looked at. */
  readonly visited = new Set<string>();
  private readonly marked = new Map<string, Promise<string>>();

  constructor(
    private readonly context: WorkContext,
    readonly worktree: Worktree,
    readonly progress: TaskState,
    private readonly beforeStaging?: () => Promise<void>,
  ) {}

  /** The commit that the task merges into the session's branch, if it is that kind of task. */
  get merges(): string | undefined {
    return this.context.journal.state.added.get(this.progress.id)?.merges;
  }

  /** Whether the session's tip, or what the task merges, has moved on from its base. */
  async isBehind(): Promise<boolean> {
    const [{ base }, { tip }] = [workOf(this.progress), this.context.journal.state];
    return this.merges ? (await parentsOf(this.worktree.git, base)).join() !== [tip, this.merges].join() : base !== tip;
  }

  async stage(work: Work = workOf(this.progress)): Promise<Change> {
    await this.beforeStaging?.();
    return stageWork(this.worktree, work, this.context.workspace.guarded, this.written);
  }

  /** What is staged, as it will be committed. The done mark matters only to checks, so it is optional. */
  async candidate(change: Change, withMark: boolean): Promise<StagedChange> {
    const staged = await this.worktree.stagedTree();
    const tree = withMark && change.taskFileTracked ? await this.withDoneMark(staged) : staged;
    return { ...change, base: workOf(this.progress).base, tree, staged };
  }

  withDoneMark(tree: string): Promise<string> {
    const { id } = this.progress;
    const { state } = this.context.journal;
    const { taskFile } = this.context.workspace.guarded;
    if (!taskFile || state.added.has(id)) return Promise.resolve(tree);
    const marked =
      this.marked.get(tree) ?? treeWithEdit(this.worktree.git, tree, taskFile, (copy) => markDone(copy, id, state));
    this.marked.set(tree, marked);
    return marked;
  }

  /** Undoes whatever has been done to the files since this tree was staged. */
  async restore(tree: string): Promise<void> {
    const { worktree } = this;
    await this.stage();
    await worktree.restorePaths(tree, (await pathsChanged(worktree.git, tree, await worktree.stagedTree())) ?? []);
  }

  /** Before the worker goes on, so that `git diff` shows its changes and `git checkout -- FILE` undoes them. */
  unstage(): Promise<void> {
    return unstageWork(this.worktree);
  }

  /** Commits the work with no hook or signature. Returns the commit, or undefined when there is nothing to keep. */
  async savePlaceholder(
    why: Stop | "set aside" | "rebase",
    work: Work = workOf(this.progress),
  ): Promise<string | undefined> {
    const { worktree, progress } = this;
    const { journal, config } = this.context;
    let change = await this.stage(work);
    const leaking = await filesWithSecrets(worktree, work.base, change.files, config.secrets);
    if (leaking.length > 0) {
      maskFiles(worktree, leaking, config.secrets);
      const text = `a known secret was replaced by ${MASK} in the unfinished work on ${progress.id}: ${oneLine(leaking.join(", "), 300)}`;
      journal.warnIfPossible(text);
      change = await this.stage(work);
    }
    const evenIfEmpty = why === "rebase" || (typeof why === "object" && failsTask(why));
    if (change.files.length === 0 && !evenIfEmpty) return undefined;
    if (typeof why === "object")
      journal.recordIfPossible({
        type: "work_saved",
        task: progress.id,
        diff: shortenDiff(maskDiff(change.files, config.secrets)).text,
      });
    const task = { ...progress, title: withoutLocalPaths(progress.title, config.home, journal.state.start) };
    return worktree.commit(config.secrets.mask(placeholderMessage(task, why)), { unsigned: true });
  }

  /** Moves the work from the session's branch to a side branch, so that no later commit is based on it. */
  async setAside(work: Work = workOf(this.progress)): Promise<void> {
    const commit = await this.savePlaceholder("set aside", work);
    if (commit) await moveToSideBranch(this.context, this.progress.id, work, commit);
    else this.context.journal.record({ type: "branch_moved", commit: work.base });
  }

  /** Moves the work onto the session's tip. Objects if it conflicts there, or if setup fails on the two together. */
  async rebase(setup: Pick<Setup, "repeatIfStale">): Promise<Objection | undefined> {
    const { worktree, progress } = this;
    const { workspace, journal } = this.context;
    const task = progress.id;
    // The work is in a recorded commit before any file is touched, so that this can be done again after a crash.
    if (!progress.rebase) {
      const commit = (await this.savePlaceholder("rebase")) ?? "";
      journal.record({ type: "rebase_started", task, commit, onto: await baseCommitFor(this.context, task) });
    }
    const { commit = "", onto = "" } = progress.rebase ?? {};
    const paths = await worktree.applyAsEdits(commit, onto);
    const { fingerprint } = await stageWork(worktree, { base: onto }, workspace.guarded);
    const conflict = paths.length > 0 ? { paths, commit } : undefined;
    journal.record({ type: "rebased", task, base: onto, change: conflict ? undefined : fingerprint, conflict });
    // Setup cannot read a manifest with conflict markers. With other conflicts, only the conflict is reported.
    const failure = paths.some(isManifest) ? undefined : await setup.repeatIfStale(worktree, `${commit}^`, onto);
    if (conflict) return pathsObjection("conflict", paths, commit);
    return failure && commandObjection("setup", failure, ", now that other tasks' commits are in your worktree");
  }
}
