import { basename } from "node:path";
import { treeWithPathsFrom } from "../../git/index.ts";
import { bullets, isUnder, oneLine, prompt } from "../../support/index.ts";
import { checksFor, describeFailure } from "../proof/runs/checks.ts";
import { isAgentRule, isCiOrHook, isDocument, isMakefileLike, isManifest, isTest } from "../proof/change/file-kinds.ts";
import { type ChangedMachinery, changedMachinery, isToolConfig } from "../proof/change/machinery.ts";
import { workOf } from "../work/task-work.ts";
import { type Gate, type GateResult, listOfNames, makeFinding, pathsOf, type Submission } from "./gate.ts";

// The gates that run the checks on variants of the work, to see what its tests are worth.

function mayTryVariants({ config, proof }: Submission): boolean {
  return config.settings.proof === "full" && proof.checks === "clean";
}

/** The base's tests and machinery against the new code, when the work has changed them. */
export const oldTestsPass: Gate = async (submission) => {
  if (resolvesConflicts(submission)) return undefined;
  const { prover, work, files, config, proof } = submission;
  if (config.settings.proof !== "full" || proof.checks === "none") return undefined;
  const machinery = await machineryIn(submission);
  const oldTests = files.filter(({ status, from }) => status !== "A" && isTest(from)).map(({ from }) => from);
  const changed = [...new Set([...oldTests, ...machinery.paths, ...machinery.texts.keys()])];
  if (changed.length === 0) return undefined;
  if (!mayTryVariants(submission)) return untried(submission, changed);

  // New tests go too, since they may need the new helpers.
  const putBack = [...new Set([...pathsOf(files).filter(isTest), ...machinery.paths])].filter(
    (path) => !machinery.listed.includes(path),
  );
  const added = files
    .filter(({ status, from, path }) => (status === "A" || from !== path) && putBack.includes(path))
    .map(({ path }) => path);
  const commands = submission.passed
    .map(({ command }) => command)
    .filter(
      (command) =>
        !names(command, added) &&
        (isProjects(submission, command) || names(command, changed) || machinery.usedBy.has(command)),
    );
  const { git } = work.worktree;
  const variant = await treeWithPathsFrom(
    git,
    await work.worktree.stagedTree(),
    workOf(work.progress).base,
    putBack,
    machinery.texts,
  );
  if (commands.length === 0) return undefined;
  if (await prover.load(variant)) return untried(submission, changed);
  const { red } = await prover.runClean(commands, "old_tests");
  if (!red) return undefined;

  const fact = `The old tests do not pass on the new code: \`${oneLine(red.command, 200)}\` ${describeFailure(red)} with the base's ${listOfNames(changed)}.`;
  return {
    objection: {
      why: "old_tests",
      text: prompt("old-tests", { command: red.command, paths: bullets(changed.slice(0, 30)) }),
      output: red.output,
    },
    finding: makeFinding("old_tests_fail", fact, changed, red.output),
  };
};

/** Test files that only gained lines still hold the old tests, which have passed. */
function untried({ files }: Submission, changed: string[]): GateResult | undefined {
  const grown = files.filter(({ status, path, patch }) => status === "M" && isTest(path) && onlyAdds(patch));
  const paths = changed.filter((path) => !pathsOf(grown).includes(path));
  const fact = `Existing tests or the checks' machinery changed, and the old versions could not be tried: ${listOfNames(paths)}.`;
  return paths.length > 0 ? { finding: makeFinding("old_tests_not_run", fact, paths) } : undefined;
}

function onlyAdds(patch: string): boolean {
  const hunks = patch.indexOf("\n@@");
  return hunks >= 0 && !patch.includes("\n-", hunks);
}

/** The work's tests against the base's code. If they pass, they prove nothing. */
export const newTestsFailWithoutChange: Gate = async (submission) => {
  if (resolvesConflicts(submission)) return undefined;
  const { prover, work, files, proof } = submission;
  const tests = files.filter(({ status, path }) => status !== "D" && isTest(path)).map(({ path }) => path);
  if (tests.length === 0 || !mayTryVariants(submission)) return undefined;
  const machinery = await machineryIn(submission);
  const isCode = (path: string): boolean =>
    ![isTest, isDocument, isManifest, isCiOrHook, isAgentRule, isToolConfig, isMakefileLike].some((is) => is(path)) &&
    !basename(path).startsWith(".") &&
    !machinery.paths.includes(path) &&
    !isUnder(submission.workspace.guarded.taskFile, path);
  const code = pathsOf(files).filter(isCode);
  if (code.length === 0) return undefined;

  // A task's own check that looks at the code would be red whatever the tests are worth.
  const all = submission.passed.map(({ command }) => command);
  const ofTests = all.filter(
    (command) => isProjects(submission, command) || names(command, tests) || /test|spec/.test(command),
  );
  const commands = ofTests.length > 0 ? ofTests : all;
  const variant = await treeWithPathsFrom(
    work.worktree.git,
    await work.worktree.stagedTree(),
    workOf(work.progress).base,
    code,
  );
  const passes = async (cold: boolean): Promise<boolean | undefined> => {
    if (await prover.load(variant, cold)) return undefined;
    const { red } = await prover.runClean(commands, "without_change");
    return red?.timedOut ? undefined : !red;
  };
  let passed = await passes(false);
  // What setup built from the work may still be there.
  const { checkout } = submission;
  if (passed && checkout.mayBeStaleFor(variant) && checkout.files.fromSetup.made.length > 0)
    passed = await passes(true);
  if (passed === undefined) return undefined;

  proof.new_tests = passed ? "pass_without_change" : "fail_without_change";
  const fact = `The new tests pass without the change to the code, so they do not prove it: ${listOfNames(tests)}.`;
  return passed ? { finding: makeFinding("tests_pass_without_change", fact, tests) } : undefined;
};

/** Then the base's files have markers in them, and would fail whatever the work. */
function resolvesConflicts({ work, files }: Submission): boolean {
  return work.merges !== undefined && files.some(({ patch }) => /^-<{7,} HEAD/m.test(patch));
}

function isProjects({ plan, config }: Submission, command: string): boolean {
  return checksFor(plan, config.settings).includes(command);
}

function names(command: string, paths: string[]): boolean {
  return paths.some((path) => command.includes(basename(path)));
}

async function machineryIn(submission: Submission): Promise<ChangedMachinery> {
  const { work, files, passed, state } = submission;
  const checks = passed.map(({ command }) => ({
    command,
    wasGreen:
      (isProjects(submission, command) && !state.baseline?.includes(command)) ||
      state.completed.some(({ proved }) => proved?.passed.includes(command)),
  }));
  return changedMachinery(work.worktree, workOf(work.progress).base, files, checks);
}
