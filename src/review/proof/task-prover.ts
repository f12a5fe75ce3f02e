import { enterStage } from "../../crew/index.ts";
import { treeWithEdit } from "../../git/index.ts";
import { finishesSession } from "../../journal/index.ts";
import { tick } from "../../tasks/index.ts";
import type { LandingGuess } from "../landing/checks-ahead.ts";
import type { ReviewContext } from "../review-context.ts";
import { workOf } from "../work/task-work.ts";
import {
  type Check,
  type CheckRun,
  lastProvedInWorktree,
  type ProofOptions,
  Prover,
  type ProverParts,
} from "./prover.ts";
import { withPreparations } from "./runs/check-roles.ts";
import { checksFor, runAndRecord } from "./runs/checks.ts";

function partsFor(context: ReviewContext, beforeCheck: () => void): ProverParts {
  const { scope, work } = context;
  return {
    ...context,
    base: () => workOf(work.progress).base,
    runCheck(shell, command, step) {
      beforeCheck();
      // The tests are the worker's code too.
      return scope.guard(() => runAndRecord(scope, shell, command, step));
    },
  };
}

/** Proves one task's work, as it would be committed, and variants of it. */
export class TaskProver extends Prover {
  /** Where the work's checks count. */
  place: "clean" | "worktree";
  private readonly ticked = new Map<string, Promise<string>>();

  constructor(private readonly context: ReviewContext) {
    super(partsFor(context, () => enterStage(context.scope, "check")));
    this.place = this.needsWorktree || lastProvedInWorktree(context.state) ? "worktree" : "clean";
  }

  /** Only a clean checkout can hold other tasks' work. */
  get mayCheckAhead(): boolean {
    const { plan, config } = this.context;
    const hasChecks = checksFor(plan, config.settings).length > 0 || plan.tasks.some(({ checks }) => checks.length > 0);
    return hasChecks && this.place === "clean" && !this.needsWorktree;
  }

  /** Whether this task's commit would finish the session, once those `ahead` of it have landed. */
  isLast(ahead: string[] = []): boolean {
    const { state, task } = this.context;
    return finishesSession(state, [...ahead, task.id]);
  }

  /** These commands, with what the task requires. */
  checks(commands: string[]): Check[] {
    return commands.map((command) => ({ command, granted: this.context.task.requires.env }));
  }

  /** The check that was red in this run, after those that prepare for it. */
  redCheckOf({ results, red }: CheckRun): Check[] {
    return this.checks(withPreparations(results, red ? [red] : []).map(({ command }) => command));
  }

  /** A tree as it will be committed: with this task ticked. */
  withTick(tree: string): Promise<string> {
    const { workspace, work, task, state } = this.context;
    const { taskFile } = workspace.guarded;
    if (!taskFile || state.added.has(task.id)) return Promise.resolve(tree);
    const ticked =
      this.ticked.get(tree) ?? treeWithEdit(work.worktree.git, tree, taskFile, (copy) => tick(copy, task.id, state));
    this.ticked.set(tree, ticked);
    return ticked;
  }

  /** In a checkout of its own, since the evaluator or the next case may need the task's meanwhile. */
  runAhead({ tree, ahead, stillHolds }: LandingGuess, checks: Check[]): Promise<CheckRun> {
    const parts = partsFor(this.context, () => {
      if (!stillHolds()) throw new Error("the tasks ahead have changed");
    });
    const options = { cold: this.isLast(ahead), purpose: "ahead", reuse: "any" } as const;
    return this.context.checkouts.lend((loan) => new Prover({ ...parts, loan }).run(tree, checks, options), options);
  }

  /** Runs checks where the work's own checks count. */
  inPlace(tree: string, checks: Check[], options: ProofOptions = {}): Promise<CheckRun> {
    const worktree = this.place === "worktree" ? this.context.work.worktree : undefined;
    return this.run(tree, checks, { ...options, worktree });
  }

  /** The folder that holds the work with all that its checks need. */
  async folderWith(tree: string): Promise<string> {
    const { loan, work } = this.context;
    const isClean = this.place === "clean" && !this.needsWorktree && !(await this.load(tree));
    return isClean ? loan.checkout.files.folder : work.worktree.folder;
  }
}
