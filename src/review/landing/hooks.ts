import { lstatSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { digest, ifPresent, isExecutable, readIfPresent, realDestination, shellWord } from "../../support/index.ts";
import { preservingFiles, rewrittenBySetup, type Workspace, type Worktree } from "../../workspace/index.ts";
import { type CheckResult, firstRed, runAndRecord } from "../proof/runs/checks.ts";
import type { ReviewContext } from "../review-context.ts";
import { workOf } from "../work/task-work.ts";

type Hook = "pre-commit" | "prepare-commit-msg" | "commit-msg" | "post-commit";

export interface RefusedMessage extends CheckResult {
  draft: string;
}

/** `message` is what the hooks made of `draft`. */
export type HooksOutcome =
  | { kind: "passed"; draft: string; message: string }
  | { kind: "failed"; red: CheckResult }
  | { kind: "refused"; refusals: RefusedMessage[] };

/** A worktree's git hooks. They run as commands, not through git, so that they have a timeout, no secrets and the sandbox. */
export class Hooks {
  private readonly workspace: Workspace;
  private readonly worktree: Worktree;

  constructor(private readonly context: Pick<ReviewContext, "workspace" | "work" | "shell" | "scope" | "records">) {
    this.workspace = context.workspace;
    this.worktree = context.work.worktree;
  }

  has(hook: Hook): boolean {
    return isExecutable(this.fileOf(hook));
  }

  /** Not if this very hook has passed on what is staged. */
  async needsPreCommit(): Promise<boolean> {
    return (
      this.has("pre-commit") && !this.context.records.green(await this.worktree.stagedTree(), this.preCommitName())
    );
  }

  async notePreCommitPassed(): Promise<void> {
    const result = { command: this.preCommitName(), ok: true, output: "", ms: 0, grade: "worktree" } as const;
    this.context.records.add(await this.worktree.stagedTree(), result);
  }

  async run(hook: Hook, ...args: string[]): Promise<CheckResult[]> {
    if (!this.has(hook)) return [];
    const { workspace, worktree } = this;
    const { scope, shell } = this.context;
    scope.record({ type: "stage_entered", stage: "hook" });
    const command = ["env", this.pathOf(hook), ...args].map(shellWord).join(" ");
    const mounts = workspace.shells.sandboxGitDir(worktree)?.mount("hook");
    const own = mounts && workspace.shells.open(worktree, Object.keys(scope.granted), { mounts });
    return [
      await runAndRecord(scope, own ?? shell, command, { kind: "hook", label: hook }).finally(() => own?.close()),
    ];
  }

  /**
   * Runs the hooks that git would run before a commit, on one draft after another until `commit-msg` takes one.
   * They may change the message, but not the reviewed files.
   */
  async beforeCommit(drafts: string[], including: string[]): Promise<HooksOutcome> {
    const { worktree } = this;
    const [draft = ""] = drafts;
    // The task's tick alone is no reason to run the hook again.
    const needsPreCommit = await this.needsPreCommit();
    if (!needsPreCommit && !this.has("prepare-commit-msg") && !this.has("commit-msg"))
      return { kind: "passed", draft, message: draft };
    await worktree.stageEditsTo(including);
    const reviewed = await worktree.stagedTree();
    const red = needsPreCommit ? firstRed(await this.run("pre-commit")) : undefined;
    if (red) return { kind: "failed", red };
    const outcome = await this.tryInTurn(drafts);
    // What setup did to tracked files stays, such as making the hooks executable.
    await preservingFiles(worktree.folder, rewrittenBySetup(worktree.folder), () => worktree.restoreTree(reviewed));
    return outcome;
  }

  private async tryInTurn(drafts: string[]): Promise<HooksOutcome> {
    const refusals: RefusedMessage[] = [];
    for (const draft of drafts) {
      const { red, message } = await this.tryDraft(draft);
      if (!red) return { kind: "passed", draft, message };
      if (red.command !== "commit-msg") return { kind: "failed", red };
      refusals.push({ ...red, draft });
      if (red.timedOut) break;
    }
    return { kind: "refused", refusals };
  }

  private async tryDraft(draft: string): Promise<{ red?: CheckResult; message: string }> {
    const folder = this.workspace.shells.freshScratch("message");
    const file = join(folder, "COMMIT_EDITMSG");
    writeFileSync(file, draft);
    const red =
      firstRed(await this.run("prepare-commit-msg", file, "message")) ?? firstRed(await this.run("commit-msg", file));
    const message = ifPresent(() => lstatSync(file).isFile()) ? readFileSync(file, "utf8") : draft;
    rmSync(folder, { recursive: true, force: true });
    return { red, message };
  }

  /** In the records. A hook looks at what differs from the base, so its result holds for that base only. */
  private preCommitName(): string {
    const file = this.fileOf("pre-commit");
    return `pre-commit ${digest(readIfPresent(file) ?? "")} ${workOf(this.context.work.progress).base}`;
  }

  private fileOf(hook: Hook): string {
    const path = this.pathOf(hook);
    return this.workspace.shells.sandboxGitDir(this.worktree)?.fileBehind(path) ?? path;
  }

  private pathOf(hook: Hook): string {
    const folder = this.workspace.hooksFolder(this.worktree);
    return join(this.workspace.shells.sandboxed ? realDestination(folder) : folder, hook);
  }
}
