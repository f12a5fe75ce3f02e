import { enterStage } from "../../crew/index.ts";
import { treeWithEdit } from "../../git/index.ts";
import { isDue } from "../../journal/index.ts";
import { tick } from "../../tasks/index.ts";
import type { ReviewContext } from "../review-context.ts";
import { workOf } from "../work/task-work.ts";
import { type Check, type CheckRun, lastProvedInWorktree, type ProofOptions, Prover } from "./prover.ts";
import { runAndRecord } from "./runs/checks.ts";

/** Proves one task's work, as it would be committed, and variants of it. */
export class TaskProver extends Prover {
  /** Where the work's checks count. */
  place: "clean" | "worktree";
  private readonly ticked = new Map<string, Promise<string>>();

  constructor(private readonly context: ReviewContext) {
    const { scope, work, state } = context;
    super({
      ...context,
      base: () => workOf(work.progress).base,
      runCheck(shell, command, step) {
        enterStage(scope, "check");
        // The tests are the worker's code too.
        return scope.guard(() => runAndRecord(scope, shell, command, step));
      },
    });
    this.place = this.needsWorktree || lastProvedInWorktree(state) ? "worktree" : "clean";
  }

  /** Whether this task's commit would finish the session, once those `ahead` of it have landed. */
  isLast(ahead: string[] = []): boolean {
    const { state, task } = this.context;
    return state.listed.every((other) => !isDue(state, other) || other.id === task.id || ahead.includes(other.id));
  }

  /** These commands, with what the task requires. */
  checks(commands: string[]): Check[] {
    return commands.map((command) => ({ command, granted: this.context.task.requires.env }));
  }

  /** The last task is proved cold, so warming would be wasted on it. */
  warm(): void {
    const { checkout, work } = this.context;
    if (!this.needsWorktree && !this.isLast()) checkout.warm(workOf(work.progress).base);
  }

  /** A tree as it will be committed: with this task ticked, and those `ahead` of it. */
  withTicks(tree: string, ahead: string[] = []): Promise<string> {
    const { workspace, work, task, state } = this.context;
    const { taskFile } = workspace.guarded;
    const ids = [...ahead, task.id].filter((id) => !state.added.has(id));
    if (!taskFile || ids.length === 0) return Promise.resolve(tree);
    const key = JSON.stringify([tree, ids]);
    const tickAll = (copy: string): void => {
      for (const id of ids) tick(copy, id, state);
    };
    const ticked = this.ticked.get(key) ?? treeWithEdit(work.worktree.git, tree, taskFile, tickAll);
    this.ticked.set(key, ticked);
    return ticked;
  }

  /** Runs checks where the work's own checks count. */
  inPlace(tree: string, checks: Check[], options: ProofOptions = {}): Promise<CheckRun> {
    const worktree = this.place === "worktree" ? this.context.work.worktree : undefined;
    return this.run(tree, checks, { ...options, worktree });
  }

  /** The folder that holds the work with all that its checks need. */
  async folderWith(tree: string): Promise<string> {
    const { checkout, work } = this.context;
    const isClean = this.place === "clean" && !this.needsWorktree && !(await this.load(tree));
    return isClean ? checkout.files.folder : work.worktree.folder;
  }
}
