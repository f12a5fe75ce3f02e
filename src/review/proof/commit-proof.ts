// Proves commits that are no task's: the session's tip, and merges into it.

import { treeOf } from "../../git/index.ts";
import type { Journal, SessionState } from "../../journal/index.ts";
import { digest, UserError } from "../../support/index.ts";
import type { Plan, Task } from "../../tasks/index.ts";
import { Setup, type SetupParts } from "../work/setup.ts";
import {
  type Check,
  type CheckRun,
  lastProvedInWorktree,
  type ProofOptions,
  Prover,
  type ProverParts,
} from "./prover.ts";
import { ProofCheckouts } from "./runs/checkout.ts";
import { type CheckResult, type CommandRecorder, checksFor, runAndRecord } from "./runs/checks.ts";

export interface CommitProofParts extends Omit<ProverParts, "loan" | "base" | "runCheck"> {
  journal: Journal;
  setup: Setup;
  plan: Plan;
  checkouts: ProofCheckouts;
}

/** What proves a session's trees. Its checkouts are to be closed. */
export function openProofs(parts: SetupParts): Pick<CommitProofParts, "setup" | "records" | "checkouts"> {
  const setup = new Setup(parts);
  return { setup, records: setup.records, checkouts: new ProofCheckouts({ ...parts, setup }) };
}

/** The project's checks, and the own checks of finished tasks but for those known to be outdated. */
export function branchChecks({ plan, config, state }: Pick<CommitProofParts, "plan" | "config" | "state">): Check[] {
  const finished = plan.tasks.filter(({ id }) => state.tasks.get(id)?.commit);
  const granted = [...new Set(finished.flatMap(({ requires }) => requires.env))];
  const project = checksFor(plan, config.settings).map((command) => ({ command, granted }));
  return [...project, ...checksOfTasks(state, finished, checksFor(plan, config.settings))];
}

/** A digest of what the proof of a tip runs. When that changes, a proved tip is proved no longer. */
export function termsOfProof(parts: Pick<CommitProofParts, "plan" | "config" | "state">): string {
  const { setup, directory } = parts.plan;
  const { settings } = parts.config;
  const checks = branchChecks(parts).map(({ command }) => command);
  return digest(JSON.stringify([setup, settings.setup, directory, checks, settings.proof === "off"]));
}

/** The own checks of these tasks, each once, without those in `except` and those that a later task has outdated. */
export function checksOfTasks(
  { completed }: SessionState,
  tasks: Task[],
  except: string[],
): (Check & { id: string })[] {
  const seen = new Set([...except, ...completed.flatMap(({ proved }) => proved?.broken ?? [])]);
  return tasks.flatMap(({ id, checks, requires }) =>
    checks
      .filter((command) => !seen.has(command) && seen.add(command))
      .map((command) => ({ id, command, granted: requires.env })),
  );
}

/** Runs checks on a commit: in a clean checkout, or in the session's own worktree where none can run them. */
export function proveCommit(
  parts: CommitProofParts,
  commit: string,
  checks: Check[],
  options: ProofOptions,
): Promise<CheckRun> {
  const { config, journal, workspace, state, setup, checkouts } = parts;
  const recorder: CommandRecorder = { config, record: (event) => journal.record(event) };
  return checkouts.lend(async (loan) => {
    const runCheck: ProverParts["runCheck"] = (...args) =>
      workspace.shells.guard.during(() => runAndRecord(recorder, ...args));
    const prover = new Prover({ ...parts, loan, base: () => commit, runCheck });
    const tree = await treeOf(workspace.git, commit);
    if (!prover.needsWorktree && !lastProvedInWorktree(state)) return prover.run(tree, checks, options);

    const worktree = await workspace.main();
    const isKnown = !options.reuse && checks.every(({ command }) => parts.records.green(tree, command));
    if (isKnown) return prover.run(tree, checks, { ...options, worktree });
    if ((await worktree.editedBesidesSetup()).length > 0)
      throw new UserError(
        `The checks cannot run in ${worktree.folder}, since it has edits. Commit or undo them, then resume.`,
      );
    await setup.prepare(worktree);
    const before = (await worktree.tip()) ?? state.tip;
    const moveTo = async (to: string): Promise<void> => {
      if (commit !== before) await worktree.resetHard(to);
      // If setup cannot run again, the checks decide without it.
      await setup.repeatIfStale(worktree, worktree.notes.setUpAt ?? before, to);
    };
    return moveTo(commit)
      .then(() => prover.run(tree, checks, { ...options, worktree }))
      .finally(() => (commit === before ? undefined : moveTo(before)));
  });
}

/** The first check, or setup command, that passes on the session's tip and not on this commit. */
export async function newlyRed(
  parts: CommitProofParts,
  commit: string,
  cold: boolean,
): Promise<CheckResult | undefined> {
  const redsOf = ({ results, red, setupFailed }: CheckRun): CheckResult[] =>
    setupFailed && red ? [red] : results.filter(({ ok }) => !ok);
  const checks = branchChecks(parts);
  const reds = redsOf(await proveCommit(parts, commit, checks, { cold, all: true }));
  if (reds.length === 0) return undefined;
  const before = redsOf(await proveCommit(parts, parts.state.tip, checks, { cold, all: true }));
  return reds.find(({ command }) => !before.some((result) => result.command === command));
}
