import { treeWithPathsFrom } from "../../git/index.ts";
import { bullets, firstOf, oneLine, paragraphs, prompt } from "../../support/index.ts";
import { isTest } from "../proof/change/file-kinds.ts";
import type { ChangedMachinery } from "../proof/change/machinery.ts";
import { namesTest, onlyGainsLines } from "../proof/change/test-changes.ts";
import { mayRunTests, withPreparations } from "../proof/runs/check-roles.ts";
import { type CheckResult, describeFailure, failingNames } from "../proof/runs/checks.ts";
import { workOf } from "../work/task-work.ts";
import {
  type Gate,
  type GateResult,
  isProjectCheck,
  listOfNames,
  machineryIn,
  makeFinding,
  mayTryVariants,
  namesAny,
  pathsOf,
  resolvesConflicts,
  type Submission,
} from "./gate.ts";

/** The base's tests and machinery against the new code, when the work has changed them. */
export const oldTestsPass: Gate = async (submission) => {
  const { prover, work, files, config, proof } = submission;
  if (resolvesConflicts(submission) || config.settings.proof !== "full" || proof.checks === "none") return undefined;
  const machinery = await machineryIn(submission);
  const oldTests = files.filter(({ status, from }) => status !== "A" && isTest(from));
  const settings = [...machinery.paths, ...machinery.texts.keys()];
  const changed = [...new Set([...oldTests.map(({ from }) => from), ...settings])];
  if (changed.length === 0) return undefined;
  if (submission.keepsOldTests && settings.length === 0 && oldTests.every(onlyGainsLines)) return undefined;
  if (!mayTryVariants(submission)) return untried(submission, changed);

  // New tests go too, since they may need the new helpers.
  const putBack = [...new Set([...pathsOf(files).filter(isTest), ...machinery.paths])].filter(
    (path) => !machinery.listed.includes(path),
  );
  const commands = commandsForOldTests(submission, machinery, changed, putBack);
  if (commands.length === 0) return undefined;
  const { base } = workOf(work.progress);
  const variant = await treeWithPathsFrom(work.worktree.git, await submission.tree(), base, putBack, machinery.texts);
  const run = await prover.run(variant, prover.checks(commands), { purpose: "old_tests", reuse: "any", all: true });
  if (run.setupFailed) return untried(submission, changed);
  const reds = run.results.filter(({ ok }) => !ok);
  return reds.length > 0 ? oldTestsFail(submission, reds, changed) : undefined;
};

/** The checks that may run tests, and any whose own machinery changed. */
function commandsForOldTests(
  submission: Submission,
  machinery: ChangedMachinery,
  changed: string[],
  putBack: string[],
): string[] {
  const { files, passed } = submission;
  const gone = files
    .filter(({ status, from, path }) => (status === "A" || from !== path) && putBack.includes(path))
    .map(({ path }) => path);
  const isAffected = (result: CheckResult): boolean => {
    const { command } = result;
    if (namesAny(command, changed) || machinery.usedBy.has(command)) return true;
    return isProjectCheck(submission, command) && (machinery.hasSettings || mayRunTests(result));
  };
  const runnable = passed.filter(({ command }) => !namesAny(command, gone));
  return withPreparations(runnable, runnable.filter(isAffected)).map(({ command }) => command);
}

/** The work goes on without going back if the case has named all that fails. */
function oldTestsFail({ work }: Submission, reds: CheckResult[], changed: string[]): GateResult {
  const outdated = work.progress.case?.outdated_tests ?? [];
  const undeclared = (red: CheckResult): string[] =>
    failingNames(red).filter((name) => !outdated.some((given) => namesTest(given, name)));
  const isAllNamed = (red: CheckResult): boolean =>
    !red.timedOut && failingNames(red).length >= Math.max(1, red.tests?.counts?.failed ?? 0);
  const unexplained = reds.find((red) => !isAllNamed(red) || undeclared(red).length > 0);
  const red = unexplained ?? reds[0];
  if (!red) return {};

  const names = reds.flatMap(failingNames);
  const which = names.length > 0 ? ` Failing: ${listOfNames(names)}.` : "";
  const declared = unexplained ? "" : " The case names them as outdated.";
  const fact = `The old tests do not pass on the new code: \`${oneLine(red.command, 200)}\` ${describeFailure(red)} with the base's ${listOfNames(changed)}.${which}${declared}`;
  const finding = makeFinding("old_tests_fail", fact, changed, red.output);
  if (!unexplained) return { finding };
  const others = outdated.length > 0 ? reds.flatMap(undeclared) : [];
  const text = paragraphs(
    prompt("old-tests", { command: red.command, paths: bullets(changed.slice(0, 30)) }),
    others.length > 0 && prompt("not-outdated", { names: bullets(firstOf(others, 30)) }),
  );
  return { objection: { why: "old_tests", text, output: red.output }, finding };
}

/** Test files that only gained lines still hold the old tests, which have passed. */
function untried({ files }: Submission, changed: string[]): GateResult | undefined {
  const grown = pathsOf(files.filter((file) => isTest(file.path) && onlyGainsLines(file)));
  const paths = changed.filter((path) => !grown.includes(path));
  const fact = `Existing tests or the checks' machinery changed, and the old versions could not be tried: ${listOfNames(paths)}.`;
  return paths.length > 0 ? { finding: makeFinding("old_tests_not_run", fact, paths) } : undefined;
}
