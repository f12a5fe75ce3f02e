import { canonicalFolder, type Git } from "../git/index.ts";
import type { Slots } from "../shell/index.ts";
import { digest, type Mutex, namesIn } from "../support/index.ts";
import { UntouchedWorktree } from "./untouched-worktree.ts";
import { Worktree } from "./worktree.ts";
import { readNotes, removeWorktreeAndNotes } from "./worktree-notes.ts";

/** Where a session keeps its work. */
export interface SessionPaths {
  id: string;
  branch: string;
  worktree: string;
  path(...names: string[]): string;
}

export function sideBranchPrefix(session: string): string {
  return `tilth/${session}/`;
}

function slugOf(task: string): string {
  return `${task.replace(/[^\w-]+/g, "-").slice(0, 40)}-${digest(task).slice(0, 6)}`;
}

/** Each side worktree's folder, even if half made, with its branch. Earlier releases named the folder after it. */
export function sideFolders(session: SessionPaths): Map<string, string> {
  const names = new Set(namesIn(session.path("tasks")).map((name) => name.replace(/\.state$/, "")));
  return new Map(
    [...names].map((name) => {
      const folder = session.path("tasks", name);
      return [folder, readNotes(folder).branch ?? sideBranchPrefix(session.id) + name];
    }),
  );
}

export function folderOfSideBranch(session: SessionPaths, branch: string): string | undefined {
  return [...sideFolders(session)].find(([, served]) => served === branch)?.[0];
}

/** The worktrees of tasks on side branches. A finished task's worktree is reused if it can be restored. */
export class SideWorktrees {
  private readonly untouched = new Map<string, UntouchedWorktree>();
  private readonly spare: Worktree[] = [];

  constructor(
    private readonly git: Git,
    private readonly gitDir: string,
    private readonly session: SessionPaths,
    private readonly worktreeListLock: Mutex,
    private readonly slots: Slots,
  ) {}

  branchOf(task: string): string {
    return sideBranchPrefix(this.session.id) + slugOf(task);
  }

  /** `isSetupValid` says whether a setup that ran at some commit is good for `start` too. */
  open(task: string, start: string, isSetupValid: (ranAt: string) => Promise<boolean>): Promise<Worktree> {
    const { git, gitDir, session } = this;
    const branch = this.branchOf(task);
    return this.worktreeListLock.runExclusive(async () => {
      const own = folderOfSideBranch(session, branch);
      const reused =
        own || (await git.commitAt(`refs/heads/${branch}`)) ? undefined : await this.takeSpare(start, isSetupValid);
      const worktree = await Worktree.open({ git, gitDir, branch, folder: own ?? reused ?? this.freeFolder() }, start);
      if (reused) await worktree.resetSoft(start);
      worktree.updateNotes({ branch });
      return worktree;
    });
  }

  /** The worktree with a task's unfinished work, if this machine has one. */
  async reopen(task: string): Promise<Worktree | undefined> {
    const { git, gitDir, session } = this;
    const branch = this.branchOf(task);
    const folder = folderOfSideBranch(session, branch);
    const tip = folder && (await git.commitAt(`refs/heads/${branch}`));
    return folder && tip ? Worktree.open({ git, gitDir, branch, folder }, tip) : undefined;
  }

  /** Records the state of a worktree that is set up and that no task has touched, so that it can be restored. */
  async noteUntouched(worktree: Worktree): Promise<void> {
    const { folder, notes } = worktree;
    if (this.untouched.get(folder)?.recipe !== notes.recipe)
      this.untouched.set(folder, await UntouchedWorktree.of(worktree));
  }

  /** Frees a finished task's worktree. It is kept for another task only if it can be restored. */
  async release(task: string, worktree: Worktree): Promise<void> {
    if (!(await this.clear(worktree).catch(() => false))) return this.discard(task);
    await this.worktreeListLock.runExclusive(() => this.deleteBranch(task));
    worktree.updateNotes({ branch: "", fixtures: undefined });
    this.spare.push(worktree);
  }

  discard(task: string): Promise<void> {
    return this.worktreeListLock.runExclusive(async () => {
      // The folder goes last, since it is how an unfinished removal is noticed.
      await this.deleteBranch(task);
      const folder = folderOfSideBranch(this.session, this.branchOf(task));
      if (folder) this.remove(folder);
    });
  }

  /** Removes spare worktrees, and those of finished tasks that a crash left. `served` are the branches still in use. */
  async tidy(finished: string[], served: string[]): Promise<void> {
    const left = new Set(sideFolders(this.session).values());
    for (const task of finished) if (left.has(this.branchOf(task))) await this.discard(task);
    this.spare.length = 0;
    for (const [folder, branch] of sideFolders(this.session)) if (!served.includes(branch)) this.remove(folder);
  }

  private async clear(worktree: Worktree): Promise<boolean> {
    const pristine = this.untouched.get(worktree.folder);
    if (!pristine || !(await pristine.isIntact())) return false;
    await worktree.detachAndClean(pristine.made);
    return true;
  }

  private async takeSpare(
    start: string,
    isSetupValid: (ranAt: string) => Promise<boolean>,
  ): Promise<string | undefined> {
    for (let worktree = this.spare.pop(); worktree; worktree = this.spare.pop()) {
      const { folder } = worktree;
      const pristine = this.untouched.get(folder);
      const fits = pristine && (await isSetupValid(pristine.commit)) && (await pristine.survives(start));
      if (fits && (await worktree.moveKeepingEdits(start))) return folder;
      this.remove(folder);
    }
    return undefined;
  }

  private freeFolder(): string {
    const taken = sideFolders(this.session);
    let number = 1;
    while (taken.has(this.session.path("tasks", String(number)))) number += 1;
    return this.session.path("tasks", String(number));
  }

  private async deleteBranch(task: string): Promise<void> {
    await this.git.tryRun(["update-ref", "-d", `refs/heads/${this.branchOf(task)}`]);
  }

  private remove(folder: string): void {
    this.untouched.delete(canonicalFolder(folder));
    this.slots.release(canonicalFolder(folder));
    removeWorktreeAndNotes(this.gitDir, folder);
  }
}
