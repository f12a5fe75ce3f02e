import { lstatSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Checker, type CheckResult, runAndReport } from "../checks/index.ts";
import type { TaskScope } from "../crew/index.ts";
import { stageTree } from "../git/index.ts";
import type { Shell } from "../shell/index.ts";
import { digest, ifPresent, isExecutable, readIfPresent, realDestination, shellWord } from "../support/index.ts";
import { preservingFiles, rewrittenBySetup } from "../workspace/index.ts";
import { type TaskWork, type WorkContext, workOf } from "./task-work.ts";

/** What one attempt's hooks and landing work with. `shell` is the worker's, and `checker` has the terms. */
export interface LandingParts extends WorkContext {
  scope: TaskScope;
  work: TaskWork;
  shell: Shell;
  checker: Checker;
}

type Hook = "pre-commit" | "prepare-commit-msg" | "commit-msg" | "post-commit";

export interface RefusedMessage extends CheckResult {
  draft: string;
}

/** `message` is what the hooks made of `draft`. */
export type HooksOutcome =
  | { kind: "passed"; draft: string; message: string }
  | { kind: "failed"; failure: CheckResult }
  | { kind: "refused"; refusals: RefusedMessage[] };

/** A worktree's git hooks. They run as commands, not through git, so that they have a timeout, no secrets and the sandbox. */
export class Hooks {
  constructor(private readonly parts: LandingParts) {}

  /** False if there is no such hook, or if this exact hook has already passed on what is staged. */
  async needsPreCommit(): Promise<boolean> {
    const { checker, work } = this.parts;
    return (
      this.has("pre-commit") && !checker.setup.records.pass(await work.worktree.stagedTree(), this.preCommitName())
    );
  }

  async notePreCommitPassed(): Promise<void> {
    const { checker, work } = this.parts;
    const result = { command: this.preCommitName(), ok: true, output: "", ms: 0, grade: "worktree" } as const;
    checker.setup.records.add(await work.worktree.stagedTree(), result);
  }

  /** Returns the hook's result if it failed. */
  async run(hook: Hook, ...args: string[]): Promise<CheckResult | undefined> {
    if (!this.has(hook)) return undefined;
    const { workspace, work, scope, shell } = this.parts;
    scope.record({ type: "stage_entered", stage: "hook" });
    const command = ["env", this.pathOf(hook), ...args].map(shellWord).join(" ");
    const mounts = workspace.shells.sandboxGitDir(work.worktree)?.mount("hook");
    const own = mounts && workspace.shells.open(work.worktree, Object.keys(scope.granted), { mounts });
    const running = runAndReport({ ...scope, progress: scope.record }, own ?? shell, {
      kind: "hook",
      command,
      label: hook,
    });
    const result = await running.finally(() => own?.close());
    return result.ok ? undefined : result;
  }

  /**
   * Runs the hooks that git would run before a commit, on one draft after another until `commit-msg` takes one.
   * They may change the message, but not the reviewed files.
   */
  async beforeCommit(drafts: string[], including: string[]): Promise<HooksOutcome> {
    const { worktree } = this.parts.work;
    const [draft = ""] = drafts;
    // The task's done mark alone is no reason to run the hook again.
    const needsPreCommit = await this.needsPreCommit();
    if (!needsPreCommit && !this.has("prepare-commit-msg") && !this.has("commit-msg"))
      return { kind: "passed", draft, message: draft };
    await worktree.stageEditsTo(including);
    const reviewed = await worktree.stagedTree();
    const failure = needsPreCommit ? await this.run("pre-commit") : undefined;
    if (failure) return { kind: "failed", failure };
    const outcome = await this.tryInTurn(drafts);
    // What setup did to tracked files stays, such as making the hooks executable.
    await preservingFiles(worktree.folder, rewrittenBySetup(worktree.folder), () =>
      stageTree(worktree.git, reviewed, "with its files"),
    );
    return outcome;
  }

  private async tryInTurn(drafts: string[]): Promise<HooksOutcome> {
    const refusals: RefusedMessage[] = [];
    for (const draft of drafts) {
      const { failure, message } = await this.tryDraft(draft);
      if (!failure) return { kind: "passed", draft, message };
      if (failure.command !== "commit-msg") return { kind: "failed", failure };
      refusals.push({ ...failure, draft });
      if (failure.timedOut) break;
    }
    return { kind: "refused", refusals };
  }

  private async tryDraft(draft: string): Promise<{ failure?: CheckResult; message: string }> {
    const folder = this.parts.workspace.shells.freshScratch("message");
    const file = join(folder, "COMMIT_EDITMSG");
    writeFileSync(file, draft);
    const failure = (await this.run("prepare-commit-msg", file, "message")) ?? (await this.run("commit-msg", file));
    const message = ifPresent(() => lstatSync(file).isFile()) ? readFileSync(file, "utf8") : draft;
    rmSync(folder, { recursive: true, force: true });
    return { failure, message };
  }

  /** The hook's key in the records. A hook looks at what differs from the base, so its result is for that base only. */
  private preCommitName(): string {
    const file = this.fileOf("pre-commit");
    return `pre-commit ${digest(readIfPresent(file) ?? "")} ${workOf(this.parts.work.progress).base}`;
  }

  private has(hook: Hook): boolean {
    return isExecutable(this.fileOf(hook));
  }

  private fileOf(hook: Hook): string {
    const path = this.pathOf(hook);
    return this.parts.workspace.shells.sandboxGitDir(this.parts.work.worktree)?.fileBehind(path) ?? path;
  }

  private pathOf(hook: Hook): string {
    const folder = this.parts.workspace.hooksFolder(this.parts.work.worktree);
    return join(this.parts.workspace.shells.sandboxed ? realDestination(folder) : folder, hook);
  }
}
