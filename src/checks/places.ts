// A runner for each place in which checks can run.

import { pathsChanged } from "../git/index.ts";
import { removeTree, UserError } from "../support/index.ts";
import { rewrittenBySetup, ScratchCopy, stageCheckEdits, type Worktree } from "../workspace/index.ts";
import type { Checker } from "./checker.ts";
import { CheckRunner, type Place } from "./runner.ts";
import type { CheckResult } from "./runs/check-result.ts";
import { notingLeftovers, undoingEdits } from "./side-effects.ts";

const haveMadeFiles = (results: CheckResult[]): boolean => results.some(({ madeFiles }) => madeFiles);

/** A clean checkout whose HEAD is `base`. With `isFresh`, setup has run on the exact tree that is checked. */
export function onCleanCheckout(checker: Checker, base: string, isFresh = false): CheckRunner {
  return new CheckRunner(checker, {
    grade: isFresh ? "cold" : "clean",
    async run(tree, runChecks, own) {
      const { checkout, setup, workspace, history } = checker;
      const failedSetup = await checkout.load(setup, base, tree, isFresh);
      if (failedSetup) return { results: [failedSetup] };
      const { git, made, rewritten } = checkout.files;
      const results = await runChecks(git, checkout.mayBeStaleFor(tree) ? "clean" : "cold").finally(() =>
        removeTree(workspace.shells.proofCaches(git.folder)),
      );
      const notTheirs = [...rewritten, ...made, ...history().leftovers];
      return { results, edits: own && (await stageCheckEdits(git, { tree, own, notTheirs }, haveMadeFiles(results))) };
    },
    withoutOldBuild: () =>
      !isFresh && checker.checkout.hasFilesFromSetup ? onCleanCheckout(checker, base, true) : undefined,
  });
}

/** The worktree has the tree staged, except for the task's done mark. All but ignored files are restored afterwards. */
function runStaged({ history }: Checker, worktree: Worktree): Place["run"] {
  const { git, folder } = worktree;
  return async (tree, runChecks, own = []) => {
    const [staged, untracked] = [await worktree.stagedTree(), await worktree.untracked()];
    const notTheirs = [...rewrittenBySetup(folder), ...untracked, ...history().leftovers];
    const toRestore = staged === tree ? [] : ((await pathsChanged(git, staged, tree)) ?? []);
    await worktree.restorePaths(tree, toRestore);
    try {
      const results = await runChecks(git, "worktree");
      const edits = await stageCheckEdits(git, { tree, own, notTheirs }, haveMadeFiles(results));
      toRestore.push(...edits.paths);
      return { results, edits };
    } finally {
      await worktree.restorePaths(staged, toRestore);
      await worktree.removeUntrackedBut(untracked);
    }
  };
}

export function inWorktree(checker: Checker, worktree: Worktree): CheckRunner {
  return new CheckRunner(checker, { grade: "worktree", run: runStaged(checker, worktree) });
}

/** For a commit that is no task's work. If no clean checkout works, the session's worktree is used. */
export function forCommit(checker: Checker, commit: string, isFresh: boolean): CheckRunner {
  if (checker.usesCleanCheckout) return onCleanCheckout(checker, commit, isFresh);
  const { workspace, setup } = checker;
  const run: Place["run"] = async (...args) => {
    const worktree = await workspace.main();
    if ((await worktree.editedBesidesSetup()).length > 0)
      throw new UserError(
        `The checks cannot run in ${worktree.folder}, since it has edits.`,
        "commit or undo the edits there, then run `tilth resume`",
      );
    await setup.prepare(worktree);
    const tip = (await worktree.tip()) ?? commit;
    // If setup cannot run again, the checks decide without it.
    const setUpFor = (to: string): Promise<unknown> => setup.repeatIfStale(worktree, worktree.notes.setUpAt ?? tip, to);
    const check = (): ReturnType<Place["run"]> => setUpFor(commit).then(() => runStaged(checker, worktree)(...args));
    return commit === tip ? check() : worktree.visiting(commit, check).finally(() => setUpFor(tip));
  };
  return new CheckRunner(checker, { grade: "worktree", run });
}

/** A temporary copy of any tree, with the packages that this worktree has installed. */
export function inCopyOfWorktree(checker: Checker, worktree: Worktree, base: string): CheckRunner {
  const run: Place["run"] = async (tree, runChecks) => ({
    results: await ScratchCopy.withInstallsOf(checker.workspace, worktree, base, tree, (git) =>
      runChecks(git, "worktree"),
    ),
  });
  return new CheckRunner(checker, { grade: "worktree", run });
}

/** Runs the project's checks in a worktree that no task has touched. New files stay, and edits are undone. */
export async function runBeforeWork(
  checker: Checker,
  worktree: Worktree,
): Promise<{ failures: CheckResult[]; leftovers: string[] }> {
  const checks = checker.terms.checks.map((command) => ({ command, granted: [] }));
  if (checks.length === 0) return { failures: [], leftovers: [] };
  const run: Place["run"] = async (_, runChecks) => ({ results: await runChecks(worktree.git, "worktree") });
  // No model has written anything yet, and setups that run beside these checks may be installing hooks.
  const runner = new CheckRunner(checker.another({ guard: (check) => check() }), { grade: "worktree", run });
  const { outcome, leftovers } = await notingLeftovers(checker.shared.parts.progress, worktree, () =>
    undoingEdits(worktree, async () => runner.runOnCommit((await worktree.tip()) ?? "", checks, "before_work")),
  );
  return { failures: outcome.failures, leftovers };
}
