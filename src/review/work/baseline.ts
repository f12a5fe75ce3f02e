import type { Config } from "../../config/index.ts";
import { treeOf } from "../../git/index.ts";
import type { Journal } from "../../journal/index.ts";
import { notInstalledIn } from "../../shell/index.ts";
import type { Plan } from "../../tasks/index.ts";
import type { Workspace, Worktree } from "../../workspace/index.ts";
import { type CheckResult, type CommandRecorder, checksFor, runAndRecord } from "../proof/runs/checks.ts";
import type { ProofRecords } from "../proof/runs/records.ts";
import { ReportFinder } from "../proof/runs/written-reports.ts";
import { notingLeftovers } from "./side-effects.ts";

interface BaselineParts {
  config: Config;
  journal: Journal;
  workspace: Workspace;
  plan: Plan;
}

/** Runs the checks before any work, unless the session has done that. */
export async function takeBaseline(
  { workspace, journal, plan, config }: BaselineParts,
  setup: { directory?: string; recipe: string; records: ProofRecords },
  worktree: Worktree,
): Promise<void> {
  if (journal.state.baseline) return;
  const checks = checksFor(plan, config.settings);
  const results: CheckResult[] = [];
  const recorder: CommandRecorder = { config, record: (event) => journal.record(event) };
  const runAll = async (): Promise<void> => {
    const shell = workspace.shells.open(worktree, []);
    const reports = new ReportFinder(worktree.git, []);
    const step = { kind: "check", directory: setup.directory, readReports: () => reports.read() } as const;
    for (const command of checks) results.push(await runAndRecord(recorder, shell, command, step));
    await shell.close();
    const tree = await treeOf(worktree.git, "HEAD");
    for (const result of results) setup.records.add(tree, { ...result, grade: "worktree" });
  };
  const leftovers = checks.length > 0 ? await notingLeftovers(journal, worktree, runAll) : [];
  const red = results.filter(({ ok }) => !ok);
  const timedOut = red.filter((result) => result.timedOut).map(({ command }) => command);
  const failing = red.map(({ command }) => command);
  const passing = checks.filter((command) => !failing.includes(command));
  journal.record({ type: "baseline_taken", failing, passing, timedOut, leftovers, recipe: setup.recipe });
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
