import { join } from "node:path";
import type { Config } from "../../config/index.ts";
import type { Journal, NewEvent } from "../../journal/index.ts";
import { removeTree } from "../../support/index.ts";
import type { Plan } from "../../tasks/index.ts";
import type { Workspace } from "../../workspace/index.ts";
import type { Setup } from "../work/setup.ts";
import type { ProofCheckouts } from "./runs/checkout.ts";
import { type CheckResult, checksFor, runAndRecord } from "./runs/checks.ts";
import { lastProvedInWorktree } from "./prover.ts";

export interface CommitProofParts {
  config: Config;
  journal: Journal;
  workspace: Workspace;
  setup: Setup;
  plan: Plan;
  checkouts: ProofCheckouts;
}

async function redIn(
  { config, journal, workspace, plan }: CommitProofParts,
  place: { folder: string },
  commands: string[],
): Promise<CheckResult[]> {
  const granted = plan.tasks
    .filter(({ id }) => journal.state.tasks.get(id)?.commit)
    .flatMap(({ requires }) => requires.env);
  const shell = workspace.shells.open(place, granted);
  const steps = { config, record: (draft: NewEvent) => journal.record(draft) };
  const results: CheckResult[] = [];
  for (const command of commands) results.push(await runAndRecord(steps, shell, command, { kind: "check" }));
  await shell.close();
  return results.filter(({ ok }) => !ok);
}

function redOnClean(parts: CommitProofParts, at: string, commands: string[], cold: boolean): Promise<CheckResult[]> {
  return parts.checkouts.lend(async (checkout) => {
    const failedSetup = await checkout.load(at, at, cold);
    return failedSetup ? [failedSetup] : redIn(parts, checkout.files, commands);
  });
}

/** The first of these that is red on the session's tip, in a new checkout. */
export async function redWhenCold(parts: CommitProofParts, commands: string[]): Promise<CheckResult | undefined> {
  return (await redOnClean(parts, parts.journal.state.tip, commands, true))[0];
}

/** The first check, or setup command, that passes on the session's tip and not on this commit. */
export async function newlyRed(
  parts: CommitProofParts,
  commit: string,
  cold: boolean,
): Promise<CheckResult | undefined> {
  const { config, journal, workspace, setup, plan, checkouts } = parts;
  const { state } = journal;
  const finished = plan.tasks.filter(({ id }) => state.tasks.get(id)?.commit);
  const commands = [...new Set([...checksFor(plan, config.settings), ...finished.flatMap(({ checks }) => checks)])];

  // Where no clean checkout can run the checks, the session's own worktree is lent.
  const inWorktree = async (at: string, wanted: string[]): Promise<CheckResult[]> => {
    const main = await workspace.main();
    await setup.prepare(main);
    const before = new Set(await main.untracked());
    await main.resetHard(at);
    return redIn(parts, main, wanted).finally(async () => {
      await main.resetHard(state.tip);
      for (const path of await main.untracked()) if (!before.has(path)) removeTree(join(main.folder, path));
    });
  };

  const onClean = (at: string, wanted: string[]): Promise<CheckResult[]> => redOnClean(parts, at, wanted, cold);
  const redAt =
    config.settings.proof === "off" || checkouts.obstacle || lastProvedInWorktree(state) ? inWorktree : onClean;
  const red = commands.length > 0 ? await redAt(commit, commands) : [];
  const suspects = commands.filter((command) => red.some((result) => result.command === command));
  const before = red.length > 0 ? await redAt(state.tip, suspects) : [];
  return red.find(({ command }) => !before.some((result) => result.command === command));
}
