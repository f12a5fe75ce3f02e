import { join, normalize } from "node:path";
import type { Config } from "../../config/index.ts";
import { pathsChanged, textsInTree } from "../../git/index.ts";
import type { Journal } from "../../journal/index.ts";
import { type Shell, SLOT_VARIABLES } from "../../shell/index.ts";
import { clip, digest, UserError } from "../../support/index.ts";
import { isFolderInside, type Plan } from "../../tasks/index.ts";
import { digestOfFile, type Workspace, type Worktree } from "../../workspace/index.ts";
import { isManifest, matcherFor } from "../proof/change/file-kinds.ts";
import { installsTheSame } from "../proof/change/installs.ts";
import { type CheckResult, type CommandRecorder, describeFailure, runAndRecord } from "../proof/runs/checks.ts";
import { ProofRecords } from "../proof/runs/records.ts";
import { takeBaseline } from "./baseline.ts";
import { notingLeftovers, notingRewrites } from "./side-effects.ts";

export interface SetupParts {
  config: Config;
  journal: Journal;
  workspace: Workspace;
  plan: Plan;
  recordsFolder: string;
}

export interface WorkInWorktree {
  /** The checks there would not show how they were before any work. */
  hasWork?: boolean;
  /** It may be what breaks setup, and then its worker is to mend that. */
  mayFail?: boolean;
}

/** Makes a session's worktrees ready for work: submodules, `copy`, `setup`, and the first run of the checks. */
export class Setup {
  /** The task file may be edited during the run. */
  plan: Plan;
  /** The first run of the checks. */
  private baseline?: Promise<void>;

  /** What has been proved under this setup. */
  readonly records: ProofRecords;

  constructor(private readonly parts: SetupParts) {
    const { plan, recordsFolder, workspace, config } = parts;
    this.plan = plan;
    const copied = workspace.guarded.copied.map((path) => digestOfFile(workspace.git.folder, path));
    this.records = new ProofRecords(recordsFolder, () => digest(this.recipe, ...copied), config.secrets);
  }

  /** A digest of `copy`, the commands and their folder. */
  get recipe(): string {
    const { shells, guarded } = this.parts.workspace;
    // Hooks and packages that were installed on one side of the sandbox are not found on the other.
    const sandbox = shells.sandboxed && this.commands.length > 0 ? ["sandbox"] : [];
    return digest(
      JSON.stringify([guarded.copied, this.commands, ...sandbox, ...(this.directory ? [this.directory] : [])]),
    );
  }

  /** Where setup and checks run, unless that is the root. */
  get directory(): string | undefined {
    return this.plan.directory === "." ? undefined : this.plan.directory;
  }

  get commands(): string[] {
    return [...this.plan.setup, ...this.parts.config.settings.setup];
  }

  /** Returns the setup command that failed, if it may. The checks' first run may still go on in another worktree. */
  async prepare(worktree: Worktree, { hasWork, mayFail }: WorkInWorktree = {}): Promise<CheckResult | undefined> {
    const { workspace, journal } = this.parts;
    const { recipe } = this;
    const { notes } = worktree;
    // Another session may have had the slot since, whatever its number.
    const hasLetSlotGo = notes.slot !== undefined && !workspace.shells.slots.holds(worktree.folder);
    const slot = await workspace.shells.slots.claim(worktree.folder, notes.slot);
    const isNew = notes.recipe !== recipe;
    if (isNew) for (const warning of await workspace.addSubmodulesAndCopies(worktree)) journal.warn(warning);
    if (this.directory && !mayFail && !isFolderInside(worktree.folder, this.directory))
      throw new UserError(
        `The task file's "directory", ${this.directory}, is no folder on the session's branch. Correct it and resume, or commit the folder and run again.`,
      );
    const red = isNew || (await this.isOutOfDate(worktree, hasLetSlotGo)) ? await this.run(worktree) : undefined;
    if (red && !mayFail) throw setupFailure(red);
    if (isNew || notes.slot !== slot) worktree.updateNotes({ slot, recipe, ...(isNew && { lacksLeftovers: true }) });
    if (!this.baseline && !hasWork) {
      this.baseline = takeBaseline(this.parts, this, worktree);
      await this.baseline;
    }
    this.addKnownLeftovers(worktree);
    return red;
  }

  /** What the checks leave lying around is no task's work, so nothing is staged while their first run goes on. */
  async noteLeftoversOfChecks(worktree: Worktree): Promise<void> {
    // A fault in that run is reported by the task that made it.
    await Promise.allSettled([this.baseline]);
    this.addKnownLeftovers(worktree);
  }

  private addKnownLeftovers(worktree: Worktree): void {
    const { state } = this.parts.journal;
    const { leftovers, lacksLeftovers } = worktree.notes;
    if (lacksLeftovers && state.baseline)
      worktree.updateNotes({ leftovers: [...new Set([...leftovers, ...state.leftovers])], lacksLeftovers: undefined });
  }

  /** Other commits may need packages that this worktree's setup did not install. Returns the command that failed. */
  async repeatIfStale(worktree: Worktree, from: string, to: string): Promise<CheckResult | undefined> {
    if (await this.holdsFor(from, to)) return undefined;
    await this.parts.workspace.shells.slots.claim(worktree.folder, worktree.notes.slot);
    return this.run(worktree);
  }

  /** The same for commits that no worker could be asked to mend. */
  async repeatOrStop(worktree: Worktree, from: string, to: string): Promise<void> {
    const red = await this.repeatIfStale(worktree, from, to);
    if (red) throw setupFailure(red);
  }

  /** Whether a setup of one tree is good for another: it installs the same, and none of its other inputs differs. */
  async holdsFor(ranAt: string, tree: string, known?: string[]): Promise<boolean> {
    const { commands } = this;
    const { git } = this.parts.workspace;
    if (commands.length === 0 || ranAt === tree) return true;
    const changed = known ?? (await pathsChanged(git, ranAt, tree)) ?? [];
    const typed = commands.flatMap((line) => line.split(/[\s;&|<>()"'=]+/));
    const named = new Set(typed.flatMap((word) => [normalize(word), join(this.directory ?? "", word)]));
    const isInput = matcherFor(this.plan.setupInputs);
    if (changed.some((path) => (named.has(path) && !isManifest(path)) || isInput(path))) return false;
    for (const path of changed.filter(isManifest))
      if (!(await installsTheSame(git, [ranAt, tree], path, commands))) return false;
    return true;
  }

  /** A worker installs the packages that it adds, but need not have generated anything. */
  private async isOutOfDate(worktree: Worktree, hasLetSlotGo: boolean): Promise<boolean> {
    const { git, notes } = worktree;
    if (this.commands.length === 0) return false;
    if (hasLetSlotGo) {
      const isInCommands = SLOT_VARIABLES.some((name) => this.commands.join().includes(name));
      if (isInCommands || (await textsInTree(git, "HEAD", SLOT_VARIABLES)).length > 0) return true;
    }
    if (!notes.setUpAt || this.plan.setupInputs.length === 0) return false;
    const changed = (await pathsChanged(git, notes.setUpAt, "HEAD")) ?? [];
    const isInput = matcherFor(this.plan.setupInputs);
    return changed.some((path) => isInput(path));
  }

  /** Runs the commands until one fails, and returns that one. */
  async runIn(
    shell: Shell,
    purpose?: "clean_checkout",
    isWanted: () => boolean = () => true,
  ): Promise<CheckResult | undefined> {
    for (const command of this.commands) {
      if (!isWanted()) break;
      this.parts.journal.say(`setup: ${command}`);
      const result = await runAndRecord(this.steps, shell, command, {
        kind: "setup",
        purpose,
        directory: this.directory,
      });
      if (!result.ok) return result;
    }
    return undefined;
  }

  private get steps(): CommandRecorder {
    const { config, journal } = this.parts;
    return { config, record: (draft) => journal.record(draft) };
  }

  /** Returns the command that failed, if one did. */
  private async run(worktree: Worktree): Promise<CheckResult | undefined> {
    if (this.commands.length === 0) return undefined;
    const { workspace } = this.parts;
    let red: CheckResult | undefined;
    const setUp = async (): Promise<void> => {
      // What setup starts in the background may serve the checks, so it lives until the run ends.
      const shell = workspace.shells.open(worktree, [], { forSetup: true });
      red = await workspace.shells.guard.installing(() => this.runIn(shell));
    };
    await notingRewrites(worktree, () => notingLeftovers(this.parts.journal, worktree, setUp));
    if (red) return red;
    worktree.updateNotes({ setUpAt: await worktree.tip() });
    await workspace.shells.sandboxGitDir(worktree)?.keepInstalled(worktree.git);
    await workspace.rereadGitSettings();
    return undefined;
  }
}

function setupFailure(red: CheckResult): UserError {
  return new UserError(
    `The setup command ${describeFailure(red)}: ${red.command}\n${clip(red.output, 4000)}\nCorrect it, then resume.`,
  );
}
