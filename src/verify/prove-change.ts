// Runs the checks and the proof on a change, in the one clean checkout that is kept for its repository.

import { join } from "node:path";
import {
  type Candidate,
  Checker,
  type CheckHistory,
  checkAgainstBase,
  keptCheckoutSchema,
  SharedChecks,
} from "../checks/index.ts";
import { valuesInCommit } from "../git/index.ts";
import { findingsInOrder, prove } from "../proof/index.ts";
import { Sandbox } from "../shell/index.ts";
import { plural, removeTree } from "../support/index.ts";
import { Workspace } from "../workspace/index.ts";
import { type Answer, checkAnswer, failedAnswer } from "./answer.ts";
import type { BaseTerms } from "./base-terms.ts";
import { CachedValue } from "./cache.ts";
import type { Surroundings } from "./surroundings.ts";

async function answerOf(checker: Checker, change: Candidate, isFresh: boolean): Promise<Answer> {
  const { base } = change;
  const checked = await checkAgainstBase(checker, change, isFresh);
  const checks = checked.results.map((result) => checkAnswer(result, checked.faults.get(result.command)));
  if (checked.failure) return failedAnswer(base, checks);
  const { shown, found } = await prove(checked, { isBaseUntried: true });
  const findings = findingsInOrder(found);
  const [outcome, reason] =
    found.length > 0
      ? (["findings", `The checks pass, with ${plural(found.length, "finding")} for a person to look at.`] as const)
      : (["passed", "The checks pass, and nothing was found that you need to review."] as const);
  return { outcome, reason, base, checks, proof: shown, findings };
}

export async function proveInCheckout(
  surroundings: Surroundings,
  folder: string,
  { terms, taskFile, copy, granted }: BaseTerms,
  change: Candidate,
): Promise<Answer> {
  const { config, progress, signal } = surroundings;
  const path = (...names: string[]): string => join(folder, ...names);
  const workspace = await Workspace.open({
    ...surroundings,
    // No branch is made, and no worktree but the clean checkout.
    session: { id: "", branch: "", worktree: "", path },
    tip: () => change.base,
    isUnlisted: true,
    sandbox: await Sandbox.ifWanted(config),
    guarded: { taskFile, copied: copy },
    granted,
  });
  config.secrets.forget(await valuesInCommit(workspace.git, change.base, config.secrets.known));
  for (const text of workspace.shells.pathsIntoCheckout.warnings) progress({ type: "notice", level: "warning", text });
  await workspace.shells.endProcesses();

  const shared = new SharedChecks({ config, workspace, progress, recordsFolder: path("proofs") });
  const history: CheckHistory = {
    tip: change.base,
    passingCommits: [],
    checksOf: () => [],
    failingAtStart: [],
    leftovers: [],
    neededWorktree: false,
  };
  const checker = new Checker(shared, terms, () => history);
  const { checkout, setup } = checker;
  const note = new CachedValue(path("checkout", "state.json"), keptCheckoutSchema);
  const left = note.read();
  // The note is removed first, so that the next run does not trust the checkout if this run is killed.
  removeTree(note.path);
  try {
    const isWarm = left !== undefined && (await checkout.takeOver(setup, left));
    const answer = await answerOf(checker, change, !isWarm || checkout.hasOldBuild);
    signal.throwIfAborted();
    return answer;
  } finally {
    const kept = await checkout.leave();
    if (kept) note.write(kept);
    await workspace.shells.endProcesses();
    workspace.shells.slots.releaseAll();
  }
}
