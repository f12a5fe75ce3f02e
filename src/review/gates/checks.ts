import { bullets, oneLine, prompt } from "../../support/index.ts";
import { commandObjection, type Objection } from "../feedback.ts";
import { type CheckResult, checksFor, firstRed } from "../proof/runs/checks.ts";
import type { CheckRun } from "../proof/prover.ts";
import { workOf } from "../work/task-work.ts";
import {
  type Gate,
  type GateResult,
  listOfNames,
  makeFinding,
  protectedBy,
  type Submission,
  stageAgain,
} from "./gate.ts";

// The gates that run the checks on the work as it is.

/** The checks must pass on a clean checkout. Only where none can work do they count in the worker's worktree. */
export const checksPass: Gate = async (submission) => {
  const { plan, config, task, prover, work } = submission;
  const commands = checksFor(plan, config.settings, task);
  if (commands.length === 0) return undefined;
  const tree = await work.worktree.stagedTree();
  const { checkouts } = submission;
  if (config.settings.proof === "off") return inWorktree(submission, commands, tree);
  if (checkouts.obstacle) return inWorktree(submission, commands, tree, checkouts.obstacle);

  const cold = prover.isLast;
  const checkedAhead = submission.accepted
    ? (await prover.checkedAheadFor(tree)).filter(({ command }) => commands.includes(command))
    : [];
  const redBefore = firstRed(checkedAhead);
  if (redBefore) submission.scope.record({ type: "tree_failed", tree, command: redBefore.command });
  if (checkedAhead.length === commands.length && !redBefore) {
    prover.provedCold = cold;
    return settle(submission, { results: checkedAhead, edits: { tree, paths: [] } }, tree);
  }

  const failedSetup = await prover.load(tree, cold);
  if (failedSetup) return blameForSetup(submission, commands, tree, failedSetup);
  prover.place = "clean";
  prover.provedCold = cold;
  const ran = await prover.runClean(commands);
  const { red } = ran;
  if (!red || red.timedOut || ran.edits.paths.length > 0) return settle(submission, ran, tree);
  const isRedForWorker = (await prover.runInWorktree([red.command], "comparison")).red;
  return isRedForWorker ? settle(submission, ran, tree) : explainDifference(submission, commands, tree, ran);
};

/** Takes a run as the answer. What it did to tracked files, as a formatter does, becomes part of the work. */
async function settle(
  submission: Submission,
  { results, red, edits }: CheckRun,
  tree: string,
  cause = "",
): Promise<GateResult | undefined> {
  const { work, prover, accepted } = submission;
  const isProtected = protectedBy(submission);
  if (edits.paths.length > 0 && !accepted) {
    await work.worktree.restorePaths(
      edits.tree,
      edits.paths.filter((path) => !isProtected(path)),
    );
    Object.assign(submission, await stageAgain(work));
  }
  if (red) {
    submission.scope.record({ type: "tree_failed", tree, command: red.command });
    const moved = accepted && workOf(work.progress).side ? ", now that other tasks' commits are in your worktree" : "";
    return { objection: commandObjection("check", red, moved + cause) };
  }
  submission.proof.checks = prover.place;
  submission.passed = results;
  return undefined;
}

async function inWorktree(
  submission: Submission,
  commands: string[],
  tree: string,
  obstacle?: string,
): Promise<GateResult | undefined> {
  submission.prover.place = "worktree";
  const ruling = await settle(submission, await submission.prover.runInWorktree(commands), tree);
  if (ruling || !obstacle) return ruling;
  return {
    finding: makeFinding(
      "not_proved_clean",
      `The checks pass only in the worker's worktree, not on a clean checkout: ${obstacle}`,
    ),
  };
}

/** A setup that fails without the work too cannot run twice. Otherwise the work broke it. */
async function blameForSetup(
  submission: Submission,
  commands: string[],
  tree: string,
  red: CheckResult,
): Promise<GateResult | undefined> {
  const { prover, state } = submission;
  if (!(await prover.load(state.start.base, true)))
    return { objection: commandObjection("setup", red, " on a clean checkout of your work") };
  const obstacle = `the setup command \`${oneLine(red.command, 200)}\` fails when it runs a second time. ${MAKE_REPEATABLE}`;
  submission.checkouts.obstacle = obstacle;
  return inWorktree(submission, commands, tree, obstacle);
}

const MAKE_REPEATABLE = "Make setup repeatable, or start shared services before Tilth.";

/** A check is red on the clean checkout and green for the worker. */
async function explainDifference(
  submission: Submission,
  commands: string[],
  tree: string,
  first: CheckRun,
): Promise<GateResult | undefined> {
  const { prover, work } = submission;
  const { checkout, setup, checkouts } = submission;
  await prover.load(tree);
  let { red } = await prover.runClean(commands, "comparison");
  if (!red) return settle(submission, first, tree, ", and passed when it was run again, so it is flaky");

  // Setup may build something from the sources.
  if (checkout.mayBeStaleFor(tree)) {
    const failedSetup = await prover.load(tree, true);
    if (failedSetup) return blameForSetup(submission, commands, tree, failedSetup);
    const ran = await prover.runClean(commands);
    if (!ran.red) return settle(submission, ran, tree);
    red = ran.red;
  }

  const absent = await checkout.files.lacksFrom(work.worktree.git);
  const difference =
    absent.length > 0
      ? prompt("not-in-commit", { paths: bullets(absent.slice(0, 30)) })
      : prompt("not-installed-by-setup");
  const objection: Objection = {
    why: "uncommitted",
    text: prompt("clean-checkout", { command: red.command, difference }),
    output: red.output,
  };
  if (setup.commands.length === 0) {
    if (!prover.didLastTaskFallBack && !work.progress.returned.includes(objection.why)) return { objection };
    const needs =
      absent.length > 0 ? `it lacks ${listOfNames(absent)}` : "it lacks something that is not in the commit";
    return inWorktree(
      submission,
      commands,
      tree,
      `${needs}. Give the task file a "setup" that makes what the checks need.`,
    );
  }
  if (!(await wasOnlyGreenAtFirstSetup(submission, red.command))) return { objection };
  checkouts.obstacle = `after a second setup, \`${oneLine(red.command, 200)}\` fails even without any task's work. ${MAKE_REPEATABLE}`;
  return inWorktree(submission, commands, tree, checkouts.obstacle);
}

/** As when the first setup's server or container holds a port, and the second gives way without an error. */
async function wasOnlyGreenAtFirstSetup(
  { prover, plan, config, state }: Submission,
  command: string,
): Promise<boolean> {
  if (!checksFor(plan, config.settings).includes(command) || state.redAtStart.includes(command)) return false;
  return Boolean((await prover.load(state.start.base, true)) ?? (await prover.runClean([command], "comparison")).red);
}
