import type { Config } from "../../config/index.ts";
import { pathsChanged } from "../../git/index.ts";
import type { Journal } from "../../journal/index.ts";
import { notInstalledIn, type Shell } from "../../shell/index.ts";
import { clip, digest, oneLine, UserError } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import { digestOfFile, junkRoot, type Workspace, type Worktree } from "../../workspace/index.ts";
import { type CheckResult, checksFor, describeFailure, runAndRecord } from "../proof/runs/checks.ts";
import { isManifest } from "../proof/change/file-kinds.ts";

export interface SetupParts {
  config: Config;
  journal: Journal;
  workspace: Workspace;
  plan: Plan;
}

/** Makes a session's worktrees ready for work: submodules, `copy`, `setup`, and the first run of the checks. */
export class Setup {
  /** The task file may be edited during the run. */
  plan: Plan;
  /** The first run of the checks. Tasks that start together all wait for it. */
  private baseline?: Promise<void>;

  constructor(private readonly parts: SetupParts) {
    this.plan = parts.plan;
  }

  get commands(): string[] {
    return [...this.plan.setup, ...this.parts.config.settings.setup];
  }

  async prepare(worktree: Worktree): Promise<void> {
    const { workspace, journal } = this.parts;
    // Hooks and packages that were installed on one side of the sandbox are not found on the other.
    const walls = workspace.shells.sandboxed && this.commands.length > 0 ? ["sandbox"] : [];
    const recipe = digest(JSON.stringify([workspace.guarded.copied, this.commands, ...walls]));
    const isNew = worktree.notes.recipe !== recipe;
    if (isNew) {
      for (const warning of await workspace.addSubmodulesAndCopies(worktree)) journal.warn(warning);
      await this.run(worktree);
    }
    this.baseline ??= this.takeBaseline(worktree);
    await this.baseline;
    if (isNew)
      worktree.updateNotes({
        recipe,
        leftovers: [...new Set([...worktree.notes.leftovers, ...journal.state.leftovers])],
      });
  }

  /** Other tasks' commits may need packages that this worktree's setup did not install. */
  async repeatIfStale(worktree: Worktree, from: string, to: string): Promise<void> {
    if (!(await this.holdsFor(from, to))) await this.run(worktree);
  }

  /** Whether a setup at one commit is good for another: no manifest differs, and no file that a command names. */
  async holdsFor(ranAt: string, commit: string): Promise<boolean> {
    if (this.commands.length === 0) return true;
    const words = this.commands.flatMap((command) => command.split(/[\s;&|<>()"'=]+/));
    const named = new Set(words.map((word) => word.replace(/^\.\//, "")));
    const changed = await pathsChanged(this.parts.workspace.git, ranAt, commit);
    return !changed?.some((path) => isManifest(path) || named.has(path));
  }

  /** Runs the commands until one fails, and returns that one. */
  async runIn(shell: Shell, isWanted: () => boolean = () => true): Promise<CheckResult | undefined> {
    for (const command of this.commands) {
      if (!isWanted()) break;
      this.parts.journal.say(`setup: ${command}`);
      const result = await runAndRecord(this.steps, shell, command, { kind: "setup" });
      if (!result.ok) return result;
    }
    return undefined;
  }

  private get steps(): Parameters<typeof runAndRecord>[0] {
    const { config, journal } = this.parts;
    return { config, record: (draft) => journal.record(draft) };
  }

  private async run(worktree: Worktree): Promise<void> {
    if (this.commands.length === 0) return;
    const { workspace } = this.parts;
    const setUp = async (): Promise<void> => {
      // What setup starts in the background may serve the checks, so it lives until the run ends.
      const red = await workspace.shells.guard.installing(() => this.runIn(workspace.shells.open(worktree, [], true)));
      if (red)
        throw new UserError(
          `The setup command ${describeFailure(red)}: ${red.command}\n${clip(red.output, 4000)}\nCorrect it, then resume.`,
        );
    };
    await notingRewrites(worktree, () => this.notingLeftovers(worktree, setUp));
    await workspace.shells.sandboxGitDir(worktree)?.keepInstalled(worktree.git);
    await workspace.rereadGitSettings();
  }

  private async takeBaseline(worktree: Worktree): Promise<void> {
    const { workspace, journal, plan, config } = this.parts;
    if (journal.state.baseline) return;
    const checks = checksFor(plan, config.settings);
    const results: CheckResult[] = [];
    const runAll = async (): Promise<void> => {
      const shell = workspace.shells.open(worktree, []);
      for (const command of checks) results.push(await runAndRecord(this.steps, shell, command, { kind: "check" }));
      await shell.close();
    };
    const leftovers = checks.length > 0 ? await this.notingLeftovers(worktree, runAll) : [];
    const red = results.filter(({ ok }) => !ok);
    const timedOut = red.filter((result) => result.timedOut).map(({ command }) => command);
    journal.record({ type: "baseline_taken", failing: red.map(({ command }) => command), timedOut, leftovers });
    for (const { command, output } of red) {
      const missing = notInstalledIn(output);
      if (missing)
        journal.warn(
          `the check \`${command}\` cannot run: ${missing} is not installed. Install it, or add a "setup" that does`,
        );
    }
    const dotFolder = /(?<=\/)\.[^/]+/.exec(worktree.folder)?.[0];
    if (dotFolder && red.some(({ output, timedOut }) => !timedOut && !notInstalledIn(output)))
      journal.warn(
        `if that check passes in your checkout, the cause may be the dot folder ${dotFolder} in the worktree's path, which some tools refuse. Set TILTH_HOME to a path without one`,
      );
  }

  /** Files that these commands make, and that git does not ignore, would otherwise pass for a task's work. */
  private async notingLeftovers(worktree: Worktree, commands: () => Promise<void>): Promise<string[]> {
    const before = new Set(await worktree.untracked());
    let leftovers: string[] = [];
    // Also after a failure, since the next try would find them already there.
    await commands().finally(async () => {
      const made = (await worktree.untracked()).filter((path) => !before.has(path));
      leftovers = [...new Set(made.map((path) => junkRoot(worktree.folder, path) ?? path))];
      if (leftovers.length > 0) worktree.updateNotes({ leftovers: [...worktree.notes.leftovers, ...leftovers] });
    });
    if (leftovers.length > 0)
      this.parts.journal.warn(
        `setup or the checks made files that git does not ignore; they stay out of the commits: ${oneLine(leftovers.join(", "), 200)}`,
      );
    return leftovers;
  }
}

/** What setup does to a tracked file is no task's work, unless the task had edited that file. */
async function notingRewrites(worktree: Worktree, setUp: () => Promise<unknown>): Promise<void> {
  const byTask = new Set(await worktree.editedBesidesSetup());
  await setUp().finally(async () => {
    const paths = (await worktree.edited()).filter((path) => !byTask.has(path));
    worktree.updateNotes({
      rewritten: Object.fromEntries(paths.map((path) => [path, digestOfFile(worktree.folder, path)])),
    });
  });
}
