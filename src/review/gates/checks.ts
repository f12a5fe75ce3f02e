// The gates that run the checks on the work as it is.

import { type TrackedEdits, treeOf } from "../../git/index.ts";
import { bullets, isUnder, oneLine, prompt } from "../../support/index.ts";
import { commandObjection, type Objection } from "../feedback.ts";
import { lastGreenRun } from "../proof/broken-checks.ts";
import { type Check, type CheckRun, lastProvedInWorktree, type ProofOptions } from "../proof/prover.ts";
import { type CheckResult, checksFor } from "../proof/runs/checks.ts";
import { workOf } from "../work/task-work.ts";
import { hasStayedRed, setupFailsWithoutTask, stopIfRedWithoutTask } from "./blame.ts";
import {
  type Gate,
  type GateResult,
  isProjectCheck,
  listOfNames,
  makeFinding,
  pathsOf,
  protectedBy,
  type Submission,
  stageAgain,
} from "./gate.ts";

/** The checks must pass on a clean checkout. Only where none can work do they count in the worker's worktree. */
export const checksPass: Gate = async (submission) => {
  const result = await proveWork(submission);
  // A formatter or a build among the checks has changed the work, so they have not seen it as it now is.
  return result === EDITED ? withoutEdits(await proveWork(submission, false)) : result;
};

const EDITED = Symbol("edited");
type Outcome = GateResult | undefined | typeof EDITED;

const withoutEdits = (outcome: Outcome): GateResult | undefined => (outcome === EDITED ? undefined : outcome);

/** One pass of the checks over the staged work. */
interface Pass {
  submission: Submission;
  tree: string;
  checks: Check[];
  takesEdits: boolean;
  options: ProofOptions;
}

async function proveWork(submission: Submission, takesEdits = !submission.accepted): Promise<Outcome> {
  const { plan, config, task, prover, work, files, checkouts } = submission;
  const checks = prover.checks(checksFor(plan, config.settings, task));
  if (checks.length === 0) return work.progress.returned.includes("setup") ? setupWorks(submission) : undefined;
  const options = { own: pathsOf(files), cold: prover.isLast() };
  const pass = { submission, tree: await submission.tree(), checks, takesEdits, options };
  if (prover.needsWorktree) return inWorktree(pass, config.settings.proof === "off" ? undefined : checkouts.obstacle);

  const run = await prover.run(pass.tree, checks, options);
  const { red } = run;
  if (red && run.setupFailed) return blameForSetup(pass, red);
  prover.place = "clean";
  if (!red || red.timedOut || run.edits?.paths.length) return settle(pass, run);
  const comparison = { worktree: work.worktree, purpose: "comparison", reuse: "none" } as const;
  const forWorker = await prover.run(pass.tree, prover.redCheckOf(run), comparison);
  return forWorker.red ? settle(pass, run, forWorker.red) : explainDifference(pass, run);
}

/** With no check to show it, work that broke setup must still be seen to have mended it. */
async function setupWorks({ prover, tree }: Submission): Promise<GateResult | undefined> {
  const red = prover.needsWorktree ? undefined : await prover.load(await tree(), true);
  return red && { objection: commandObjection("setup", red, ON_CLEAN) };
}

const ON_CLEAN = " on a clean checkout of your work";
const MAKE_REPEATABLE = "Make setup repeatable, or start shared services before Tilth.";

/** Takes a run as the answer. What it did to tracked files, as a formatter does, becomes part of the work. */
async function settle(pass: Pass, run: CheckRun, redForWorker?: CheckResult, cause = ""): Promise<Outcome> {
  const { submission, tree } = pass;
  const { work, prover, accepted, scope, records } = submission;
  const hasEdited = pass.takesEdits && run.edits !== undefined && (await takeEdits(submission, run.edits));
  const streaks = run.results.map((result) => records.noteOutcome(result));
  const { red } = run;
  if (red) {
    if (red.timedOut && work.progress.redTrees.includes(`${tree} ${red.command}`))
      scope.record({
        type: "notice",
        level: "warning",
        text: `\`${oneLine(red.command, 200)}\` has timed out on these very files`,
      });
    scope.record({ type: "tree_failed", tree, command: red.command });
    if (!cause && hasStayedRed(streaks.at(-1) ?? 0)) await stopIfRedWithoutTask(submission, redForWorker ?? red);
    const moved = accepted && workOf(work.progress).side ? ", now that other tasks' commits are in your worktree" : "";
    return { objection: commandObjection("check", red, moved + cause) };
  }
  Object.assign(submission, { passed: run.results, cold: run.cold });
  submission.proof.checks = prover.place;
  return hasEdited ? EDITED : undefined;
}

/** Returns whether there were any. */
async function takeEdits(submission: Submission, { tree, paths }: TrackedEdits): Promise<boolean> {
  const isProtected = protectedBy(submission);
  const allowed = paths.filter((path) => !isProtected(path) && !isUnder(submission.workspace.guarded.taskFile, path));
  if (allowed.length === 0) return false;
  await submission.work.worktree.restorePaths(tree, allowed);
  Object.assign(submission, await stageAgain(submission));
  return true;
}

async function inWorktree(pass: Pass, obstacle?: string): Promise<Outcome> {
  const { prover } = pass.submission;
  prover.place = "worktree";
  const outcome = await settle(pass, await prover.inPlace(pass.tree, pass.checks, pass.options));
  if (outcome || !obstacle) return outcome;
  const fact = `The checks pass only in the worker's worktree, not on a clean checkout: ${obstacle}`;
  return { finding: makeFinding("not_proved_clean", fact) };
}

/** Unless setup fails without the work too, the work broke it. */
async function blameForSetup(pass: Pass, red: CheckResult): Promise<Outcome> {
  const { checkouts } = pass.submission;
  if (!(await setupFailsWithoutTask(pass.submission))) return { objection: commandObjection("setup", red, ON_CLEAN) };
  checkouts.obstacle = `the setup command \`${oneLine(red.command, 200)}\` fails when it runs a second time. ${MAKE_REPEATABLE}`;
  return inWorktree(pass, checkouts.obstacle);
}

/** A check is red on the clean checkout and green for the worker. */
async function explainDifference(pass: Pass, first: CheckRun): Promise<Outcome> {
  const { submission, tree, checks, options } = pass;
  const { prover, work, loan, setup, checkouts, state } = submission;
  let { red } = await prover.run(tree, prover.redCheckOf(first), { ...options, purpose: "comparison", reuse: "none" });
  if (!red) return settle(pass, first, undefined, ", and passed when it was run again, so it is flaky");
  // Setup may build something from the sources.
  if (loan.checkout.mayBeStaleFor(tree)) {
    const run = await prover.run(tree, checks, { ...options, cold: true });
    if (!run.red) return settle(pass, run);
    if (run.setupFailed) return blameForSetup(pass, run.red);
    red = run.red;
  }

  const absent = await loan.checkout.files.lacksFrom(work.worktree.git);
  const difference =
    absent.length > 0
      ? prompt("not-in-commit", { paths: bullets(absent.slice(0, 30)) })
      : prompt("not-installed-by-setup");
  const text = prompt("clean-checkout", { command: red.command, difference });
  const objection: Objection = { why: "uncommitted", text, output: red.output };
  if (setup.commands.length === 0) {
    if (!lastProvedInWorktree(state) && !work.progress.returned.includes(objection.why)) return { objection };
    const needs =
      absent.length > 0 ? `it lacks ${listOfNames(absent)}` : "it lacks something that is not in the commit";
    return inWorktree(pass, `${needs}. Give the task file a "setup" that makes what the checks need.`);
  }
  if ((await lastGreenRun(submission, red.command))?.isClean) {
    if (hasStayedRed(submission.records.noteOutcome(red))) await stopIfRedWithoutTask(submission, red);
    return { objection };
  }
  if (!(await wasOnlyGreenAtFirstSetup(submission, red.command, prover.redCheckOf(first)))) return { objection };
  checkouts.obstacle = `after a second setup, \`${oneLine(red.command, 200)}\` fails even without any task's work. ${MAKE_REPEATABLE}`;
  return inWorktree(pass, checkouts.obstacle);
}

/** As when the first setup's server or container holds a port, and the second gives way without an error. */
async function wasOnlyGreenAtFirstSetup(submission: Submission, command: string, checks: Check[]): Promise<boolean> {
  const { prover, state, workspace } = submission;
  if (!isProjectCheck(submission, command) || state.redAtStart.includes(command)) return false;
  const start = await treeOf(workspace.git, state.start.base);
  return (await prover.run(start, checks, { cold: true, purpose: "comparison" })).red !== undefined;
}

export const checksAreSteady: Gate = async ({ work, passed, proof, config, tree }) => {
  const { redTrees } = work.progress;
  // After a fall back to the worktree, the red run may have been in the other place.
  if (redTrees.length === 0 || (proof.checks !== "clean" && config.settings.proof !== "off")) return undefined;
  const proved = await tree();
  const flaky = passed.find(({ command }) => redTrees.includes(`${proved} ${command}`));
  if (!flaky) return undefined;
  const fact = `A check was red and then passed on the same files: \`${oneLine(flaky.command, 200)}\`.`;
  return { finding: makeFinding("flaky_check", fact) };
};
