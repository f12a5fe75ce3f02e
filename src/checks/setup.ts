import { join, normalize } from "node:path";
import type { Config } from "../config/index.ts";
import { type Git, pathsChanged, textsInTree } from "../git/index.ts";
import { installsTheSame, isFolderInside, isManifest, matcherFor } from "../project/index.ts";
import { SLOT_VARIABLES } from "../shell/index.ts";
import { clip, digest, UserError } from "../support/index.ts";
import { digestOfFile, type Workspace, type Worktree } from "../workspace/index.ts";
import { type CheckResult, describeFailure } from "./runs/check-result.ts";
import { CheckRecords } from "./runs/records.ts";
import { type CommandShell, type Progress, runAndReport } from "./runs/run-command.ts";
import { notingLeftovers, notingRewrites } from "./side-effects.ts";
import type { Terms } from "./terms.ts";

export interface CheckParts {
  config: Config;
  workspace: Workspace;
  progress: Progress;
  recordsFolder: string;
}

/** Makes a folder ready for work and for the checks: submodules, `copy` and the setup commands. */
export class Setup {
  /** A digest of `copy`, the commands and their folder. */
  readonly recipe: string;
  /** The same digest, with the contents of the copied files added. */
  readonly fingerprint: string;
  readonly commands: string[];
  /** The results of checks under this setup. */
  readonly records: CheckRecords;
  hasWorkedOnClean = false;
  /** Why no clean checkout can prove anything under this setup, once that has been found. */
  obstacle?: string;

  constructor(
    private readonly parts: CheckParts,
    private readonly terms: Terms,
  ) {
    const { shells, guarded, git } = parts.workspace;
    const { setup, directory } = terms;
    // Hooks and packages that were installed on one side of the sandbox are not found on the other.
    const sandbox = shells.sandboxed && setup.length > 0 ? ["sandbox"] : [];
    this.recipe = digest(JSON.stringify([guarded.copied, setup, ...sandbox, ...(directory ? [directory] : [])]));
    this.commands = setup;
    const copied = guarded.copied.map((path) => digestOfFile(git.folder, path));
    this.fingerprint = digest(this.recipe, ...copied);
    this.records = new CheckRecords(parts.recordsFolder, this.fingerprint, parts.config.secrets);
  }

  /** With `mayFail`, for unfinished work that may itself break setup, the failed command is returned and not thrown. */
  async prepare(worktree: Worktree, mayFail = false): Promise<CheckResult | undefined> {
    const { workspace, progress } = this.parts;
    const { recipe } = this;
    const { directory } = this.terms;
    const { notes } = worktree;
    // Another session may have used the slot in the meantime, even if this worktree gets the same number again.
    const hasReleasedSlot = notes.slot !== undefined && !workspace.shells.slots.has(worktree.folder);
    const slot = await workspace.shells.slots.claim(worktree.folder, notes.slot);
    const isNew = notes.recipe !== recipe;
    const warnings = isNew ? await workspace.addSubmodulesAndCopies(worktree) : [];
    for (const text of warnings) progress({ type: "notice", level: "warning", text });
    if (directory && !mayFail && !isFolderInside(worktree.folder, directory))
      throw new UserError(
        `The task file's "directory", ${directory}, is no folder on the session's branch.`,
        'correct "directory" and run `tilth resume`, or commit the folder and start again with `tilth run`',
      );
    const isDue = isNew || (await this.isOutOfDate(worktree, hasReleasedSlot));
    const failure = isDue ? await this.runInWorktree(worktree, await worktree.tip()) : undefined;
    if (failure && !mayFail) throw setupFailure(failure);
    if (isNew || notes.slot !== slot) worktree.updateNotes({ slot, recipe, ...(isNew && { lacksLeftovers: true }) });
    return failure;
  }

  /** Other commits may need packages that this worktree's setup did not install. Returns the command that failed. */
  async repeatIfStale(worktree: Worktree, from: string, to: string): Promise<CheckResult | undefined> {
    if (await this.isValidFor(from, to)) return undefined;
    await this.parts.workspace.shells.slots.claim(worktree.folder, worktree.notes.slot);
    return this.runInWorktree(worktree, to);
  }

  /** Like `repeatIfStale`, but throws, for commits that no worker could be asked to fix. */
  async repeatOrStop(worktree: Worktree, from: string, to: string): Promise<void> {
    const failure = await this.repeatIfStale(worktree, from, to);
    if (failure) throw setupFailure(failure);
  }

  /** Whether a setup of one tree is good for another: it installs the same, and none of its other inputs differs. */
  async isValidFor(ranAt: string, tree: string, known?: string[]): Promise<boolean> {
    const { commands, terms } = this;
    const { git } = this.parts.workspace;
    if (commands.length === 0 || ranAt === tree) return true;
    const changed = known ?? (await pathsChanged(git, ranAt, tree)) ?? [];
    const typed = commands.flatMap((line) => line.split(/[\s;&|<>()"'=]+/));
    const named = new Set(typed.flatMap((word) => [normalize(word), join(terms.directory ?? "", word)]));
    const isInput = matcherFor(terms.setupInputs);
    if (changed.some((path) => (named.has(path) && !isManifest(path)) || isInput(path))) return false;
    for (const path of changed.filter(isManifest))
      if (!installsTheSame(path, [await git.fileAt(ranAt, path), await git.fileAt(tree, path)], commands)) return false;
    return true;
  }

  /** Runs the commands until one fails, and returns that one. */
  async runIn(shell: CommandShell, purpose?: "clean_checkout", signal?: AbortSignal): Promise<CheckResult | undefined> {
    const { parts, terms } = this;
    for (const command of this.commands) {
      if (signal?.aborted) break;
      parts.progress({ type: "notice", level: "info", text: `setup: ${command}` });
      const result = await runAndReport(parts, shell, { kind: "setup", command, purpose, directory: terms.directory });
      if (!result.ok) return { ...result, isSetup: true };
    }
    return undefined;
  }

  get namesSlot(): boolean {
    return SLOT_VARIABLES.some((name) => this.commands.join().includes(name));
  }

  /** Whether what setup makes may belong to one slot, such as a database that is named after the slot. */
  async mayUseSlot(git: Git): Promise<boolean> {
    return this.namesSlot || (await textsInTree(git, "HEAD", SLOT_VARIABLES)).length > 0;
  }

  /** A worker installs the packages that it adds, but need not have generated anything. */
  private async isOutOfDate({ git, notes }: Worktree, hasReleasedSlot: boolean): Promise<boolean> {
    const { setupInputs } = this.terms;
    if (this.commands.length === 0) return false;
    if (hasReleasedSlot && (await this.mayUseSlot(git))) return true;
    if (!notes.setUpAt || setupInputs.length === 0) return false;
    const isInput = matcherFor(setupInputs);
    return ((await pathsChanged(git, notes.setUpAt, "HEAD")) ?? []).some((path) => isInput(path));
  }

  private async runInWorktree(worktree: Worktree, commit?: string): Promise<CheckResult | undefined> {
    if (this.commands.length === 0) return undefined;
    const { workspace, progress } = this.parts;
    const shell = await workspace.shells.openForSetup(worktree);
    const setUp = (): Promise<CheckResult | undefined> => workspace.shells.guard.installing(() => this.runIn(shell));
    const { outcome: failure } = await notingRewrites(worktree, () => notingLeftovers(progress, worktree, setUp));
    if (failure) return failure;
    worktree.updateNotes({ setUpAt: commit });
    await workspace.shells.sandboxGitDir(worktree)?.keepInstalled(worktree.git);
    await workspace.rereadGitSettings();
    return undefined;
  }
}

export function setupFailure(failure: CheckResult, next = "tilth resume"): UserError {
  const fact = `The setup command ${describeFailure(failure)}: ${failure.command}\n${clip(failure.output, 4000)}`;
  return new UserError(fact, `correct the command or install what it needs, then run \`${next}\``);
}
