// The gate that runs the checks on the work, and explains their failures to the worker.

import {
  type Breakage,
  type CheckedWork,
  type CheckResult,
  checkWork,
  describeFailure,
  hasChecks,
} from "../checks/index.ts";
import type { TrackedEdits } from "../git/index.ts";
import { Halted } from "../governor/index.ts";
import { finishesSession } from "../journal/index.ts";
import {
  commandObjection,
  filesWithSecrets,
  maskFiles,
  type Objection,
  pathsObjection,
  type StagedChange,
  workOf,
} from "../landing/index.ts";
import { type Found, findingOf, type MeantToFailTests, protectedBy } from "../proof/index.ts";
import { bullets, clip, isUnder, oneLine, paragraphs, prompt, withHint } from "../support/index.ts";
import { type Change, junkRoot } from "../workspace/index.ts";
import type { ReviewContext } from "./review-context.ts";
import { redTestsOf } from "./test-first.ts";

/** Staged work whose checks have passed. */
export type PassedWork = CheckedWork & { change: StagedChange; meantToFail?: MeantToFailTests };

const ON_CLEAN = " on a clean checkout of your work";

/** The stop for a command that fails without the work too, though it used to pass. */
export function checksBroken({ failure, commit, isRepeatable }: Breakage, task?: string): Halted {
  const { command, output, isSetup } = failure;
  const where = task ? `${commit.slice(0, 7)}, without ${oneLine(task, 60)},` : `the commit ${commit.slice(0, 7)}`;
  const suspects = isSetup
    ? "a service or a registry that is down, or a setup that cannot be repeated"
    : "a service that is down or a broken database";
  const fact =
    `The ${isSetup ? "setup command" : "check"} \`${oneLine(command, 200)}\` passed earlier in this session, and now ${describeFailure(failure)} on ${where} too, ` +
    `so the cause is not the task's work.\n${clip(output, 2500)}`;
  const message = withHint(fact, `look for ${suspects}, then run \`tilth resume\``);
  return new Halted({ reason: "checks_broken", check: isRepeatable ? command : undefined, message });
}

/** Edits that the checks make to tracked files, such as formatting, become part of work that is not yet judged. */
export async function checksPass(
  context: ReviewContext,
  staged: Change,
  stage: "new" | "edited" | "accepted" = "new",
): Promise<PassedWork | Objection> {
  const { checker, work, plan, config, state, task } = context;
  const { returned } = work.progress;
  const change = await work.candidate(staged, hasChecks(plan, config.settings));
  const [isLast, mayLackFiles] = [finishesSession(state, [task.id]), returned.includes("uncommitted")];
  const meantToFail = await redTestsOf(context, change);
  const altered = bullets(meantToFail?.altered ?? []);
  if (altered) return { why: "protected", text: prompt("failing-tests-altered", { paths: altered }) };
  const checked = await checkWork({ checker, change, isLast, mayLackFiles, excuse: meantToFail?.excuse });
  const hasEdited = stage === "new" && checked.edits !== undefined && (await takeEdits(context, checked.edits));
  if (checked.failure) return objectionTo(context, checked, checked.failure, stage === "accepted");
  // The checks have not seen the work as it now is.
  if (hasEdited) return checksPass(context, await work.stage(), "edited");

  // If the work broke setup earlier and there is no check to run, setup itself must show that this is fixed.
  const mustSetUp = checked.place === "none" && returned.includes("setup") && !checker.needsWorktree;
  const failure = mustSetUp && (await checker.checkout.load(checker.setup, change.base, change.tree, true));
  return failure ? commandObjection("setup", failure, ON_CLEAN) : { ...checked, change, meantToFail };
}

/** Applies the checks' edits to the worktree, except to protected files. Returns whether there were any. */
async function takeEdits({ checker, workspace, work }: ReviewContext, { tree, paths }: TrackedEdits): Promise<boolean> {
  const isProtected = protectedBy(checker.terms);
  const allowed = paths.filter((path) => !isProtected(path) && !isUnder(workspace.guarded.taskFile, path));
  await work.worktree.restorePaths(tree, allowed);
  return allowed.length > 0;
}

/** Throws the stop if the machine is to blame. */
function objectionTo(
  { scope, work, task }: ReviewContext,
  { change: { tree }, isFlaky, lacking, outage }: CheckedWork,
  failure: CheckResult,
  isAccepted: boolean,
): Objection {
  const { command, output } = failure;
  if (outage) throw checksBroken(outage, task.id);
  if (failure.isSetup) return commandObjection("setup", failure, ON_CLEAN);
  if (lacking) {
    const listed = (name: string, paths: string[]): string | false =>
      paths.length > 0 && prompt(name, { paths: bullets(paths.slice(0, 30)) });
    // Staging uses the same test, so the worker is never told both to ignore a file and to un-ignore it.
    const installs = lacking.filter((path) => junkRoot(work.worktree.folder, path));
    const others = lacking.filter((path) => !installs.includes(path));
    const difference =
      paragraphs(listed("lacks-installs", installs), listed("not-in-commit", others)) ||
      prompt("not-installed-by-setup");
    return { why: "uncommitted", text: prompt("clean-checkout", { command, difference }), output };
  }
  if (failure.timedOut && work.progress.failingTrees.includes(`${tree} ${command}`)) {
    const fact = `\`${oneLine(command, 200)}\` has timed out on these very files before`;
    const hint = "if it needs more time, raise `--check-timeout-seconds`";
    scope.record({ type: "notice", level: "warning", text: withHint(fact, hint) });
  }
  scope.record({ type: "tree_failed", tree, command });
  const moved = isAccepted && workOf(work.progress).side ? ", now that other tasks' commits are in your worktree" : "";
  return commandObjection(
    "check",
    failure,
    moved + (isFlaky ? ", and passed when it was run again, so it is flaky" : ""),
  );
}

/** The worker is told about a secret once. If it is still there, it is masked, and the checks must pass without it. */
export async function withoutSecrets(
  context: ReviewContext,
  passed: PassedWork,
): Promise<(PassedWork & { found?: Found }) | Objection> {
  const { work, config } = context;
  const paths = await filesWithSecrets(work.worktree, passed.change.base, passed.change.files, config.secrets);
  if (paths.length === 0) return passed;
  if (!work.progress.returned.includes("secret")) return pathsObjection("secret", paths);
  maskFiles(work.worktree, paths, config.secrets);
  const found: Found = { kind: "secret", facts: { paths } };
  const masked = await checksPass(context, await work.stage());
  return "why" in masked ? { ...masked, text: paragraphs(findingOf(found).text, masked.text) } : { ...masked, found };
}
