import { digest } from "../support/digest.ts";
import { UserError } from "../support/errors.ts";
import { clip } from "../support/text.ts";
import type { CommandResult, Shell } from "../workspace/shell.ts";
import type { Worktree } from "../workspace/worktree.ts";
import { checksFor } from "./checks.ts";
import type { Run } from "./context.ts";

/** The first run of the checks, which tasks that start together all wait for. */
const baselines = new WeakMap<Run, Promise<void>>();

async function execute(
  { config, journal }: Run,
  shell: Shell,
  kind: "setup" | "check",
  command: string,
): Promise<CommandResult> {
  const result = await shell.run(command, config.settings.checkTimeoutSeconds);
  journal.record({ type: "command_ran", kind, command, ...result });
  return result;
}

/** Makes a worktree ready for work, once: submodules, then `copy`, then `setup`. */
export async function prepare(run: Run, worktree: Worktree): Promise<void> {
  const { site, plan, config, journal } = run;
  const setup = [...plan.setup, ...config.settings.setup];
  const recipe = digest(JSON.stringify([site.guarded.copied, setup]));
  if (!worktree.isPrepared(recipe)) {
    for (const warning of await site.furnish(worktree)) journal.warn(warning);
    // What setup starts in the background may serve the checks, so it lives until the run ends.
    const shell = site.shell(worktree, [], true);
    for (const command of setup) {
      journal.say(`setup: ${command}`);
      const { ok, output } = await execute(run, shell, "setup", command);
      if (!ok)
        throw new UserError(`The setup command failed: ${command}\n${clip(output, 4000)}\nCorrect it, then resume.`);
    }
    if (setup.length > 0) await site.rereadGitSettings();
    worktree.markPrepared(recipe);
  }
  if (!baselines.has(run)) baselines.set(run, takeBaseline(run, worktree));
  await baselines.get(run);
}

async function takeBaseline(run: Run, worktree: Worktree): Promise<void> {
  if (run.state.baseline) return;
  const shell = run.site.shell(worktree, []);
  const failing: string[] = [];
  for (const command of checksFor(run)) if (!(await execute(run, shell, "check", command)).ok) failing.push(command);
  await shell.close();
  run.journal.record({ type: "baseline_taken", failing });
}
