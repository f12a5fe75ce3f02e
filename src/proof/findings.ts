// Every kind of finding, with what it says.

import type { Finding } from "../results/index.ts";
import { clip, listOfNames, MASK, oneLine } from "../support/index.ts";

const MOST_PATHS = 100;
const OUTPUT_LIMIT = 2500;

type Paths = { paths: string[] };
const quoted = (command: string): string => `\`${oneLine(command, 200)}\``;

/** In the order in which a report lists them. */
const ROWS = {
  fixture_kept: ({ paths }: Paths) =>
    `The worker insists that these are fixtures, not installs: ${listOfNames(paths)}.`,
  not_proved_clean: ({ obstacle }: { obstacle: string }) =>
    `The checks pass only in the worker's worktree, not on a clean checkout: ${obstacle}`,
  secret: ({ paths }: Paths) => `These files had a real secret, which was replaced by ${MASK}: ${listOfNames(paths)}.`,
  empty_diff: (_: object) => "The diff is empty. The worker says that the work already exists.",
  flaky_check: ({ command }: { command: string }) =>
    `A check failed and then passed on the same files: ${quoted(command)}.`,
  earlier_check_fails: ({ checks }: { checks: { command: string; task: string }[] }) =>
    `Checks of earlier tasks no longer pass: ${namesOfChecks(checks)}.`,
  tests_skipped: ({ how }: { how: string[] }) => `Some tests do not run. ${how.join(" ")}`,
  old_tests_fail: (facts: Paths & { command: string; ending: string; failing: string[]; unexpected?: string[] }) =>
    [
      `The old tests do not pass on the new code: ${quoted(facts.command)} ${facts.ending} with the base's ${listOfNames(facts.paths)}.`,
      ...(facts.failing.length > 0 ? [`Failing: ${listOfNames(facts.failing)}.`] : []),
      ...(facts.unexpected ? [] : ["The case names them as outdated."]),
    ].join(" "),
  old_tests_not_run: ({ paths }: Paths) =>
    `Existing tests, check scripts or tool settings changed, and the old versions could not be tried: ${listOfNames(paths)}.`,
  tests_not_run: ({ paths }: Paths) => `The change adds tests, and the checks ran none of them: ${listOfNames(paths)}.`,
  tests_pass_without_change: ({ paths, doubt }: Paths & { doubt?: "meant to fail" | "not seen to run" }) =>
    ({
      sure: `The new tests pass without the change to the code, so they do not prove it: ${listOfNames(paths)}.`,
      "not seen to run": `The checks pass without the change to the code, so the new tests do not prove it. The output does not show whether they ran: ${listOfNames(paths)}.`,
      "meant to fail": `The task's tests are meant to fail, and none does: ${listOfNames(paths) || "it adds none"}.`,
    })[doubt ?? "sure"],
  page_not_seen: ({ pages }: { pages: { path: string; why: string }[] }) =>
    `The browser did not get to see ${pages.map(({ path, why }) => `${oneLine(path, 200)} (${why})`).join(", ")}.`,
  page_errors: ({ down }: { down?: { serve: string; ending: string } }) =>
    down
      ? `No page was opened, since the app starts neither with the change nor without it: ${quoted(down.serve)} ${down.ending}.`
      : "In a browser, the pages have errors that were not there before.",
  rules_edited: ({ paths }: Paths) => `The change edits context files, CI workflows or hooks: ${listOfNames(paths)}.`,
  criteria_left_out: ({ answered, all, missing }: { answered: number; all: number; missing?: string[] }) =>
    `The case answers only ${answered} of the task's ${all} criteria${missing ? `: ${listOfNames(missing.map((text) => `"${text}"`))}` : ""}.`,
  cites_missing_files: ({ paths, tests }: Paths & { tests: string[] }) =>
    [
      ...(paths.length > 0 ? [`The case cites files that do not exist: ${listOfNames(paths)}.`] : []),
      ...(tests.length > 0 ? [`The case cites tests whose names are in no file: ${listOfNames(tests)}.`] : []),
    ].join(" "),
  source_not_shown: ({ paths, isBinary }: Paths & { isBinary: boolean }) =>
    `The evaluator's diff lacks source that ${isBinary ? "git takes for binary" : "was too long to show whole"}: ${listOfNames(paths)}.`,
  criterion_not_verified: ({ criterion, evidence }: { criterion: string; evidence: string }) =>
    `The evaluator could not verify "${criterion}": ${evidence}`,
  git_settings_changed: ({ paths }: Paths) =>
    `A model's command changed the user's own ${listOfNames(paths)}. That was put back.`,
  checkout_changed: ({ from, to }: { from: string; to: string }) =>
    `During a command, the user's own checkout went from ${from} to ${to}. The user may have done that, so it was not undone.`,
};

type Kind = keyof typeof ROWS;
/** `output` is what a command printed, and follows the finding's first line. */
type Facts = { [K in Kind]: Parameters<(typeof ROWS)[K]>[0] & { paths?: string[]; output?: string } };
const DESCRIBE: { [K in Kind]: (facts: Facts[K]) => string } = ROWS;

/** What a gate found, before it is put into words. */
export type Found<K extends Kind = Kind> = { [One in K]: { kind: One; facts: Facts[One] } }[K];

/** For the manual: when each is made, and whether the work is first sent back to the worker. */
export const FINDING_MEANINGS: Record<Kind, [when: string, sentBack: string]> = {
  old_tests_fail: [
    "The old tests or check scripts fail on the new code",
    "Once, unless the worker calls them outdated",
  ],
  old_tests_not_run: ["Tests or check scripts changed, and the old ones could not be run", "No"],
  tests_skipped: ["More tests are skipped, or one that was kept no longer runs", "Once"],
  tests_not_run: ["The change adds tests, and the checks ran none of them", "Once"],
  tests_pass_without_change: ["An added test also passes on the old code", "No"],
  earlier_check_fails: ["An earlier task's own checks now fail", "Once for each"],
  flaky_check: ["A check failed, then passed on the same files", "When it fails"],
  not_proved_clean: ["The checks pass only in the worker's worktree", "Once at most"],
  criterion_not_verified: ["The evaluator could not check a criterion", "No"],
  page_errors: ["A page has new errors in a browser", "Once"],
  page_not_seen: ["A page redirected, or showed nothing", "Once"],
  rules_edited: ["Context files such as AGENTS.md, CI workflows or hooks changed", "No"],
  git_settings_changed: ["A model's command changed your git settings or hooks, which were put back", "No"],
  checkout_changed: ["Your checkout's branch or HEAD moved during a command", "No"],
  source_not_shown: ["The evaluator's diff lacked source that was too long, or taken for binary", "No"],
  criteria_left_out: ["The worker gave evidence for fewer criteria than the task has", "No"],
  cites_missing_files: ["The worker's evidence names files or tests that do not exist", "No"],
  fixture_kept: ["The worker insists on committing a node_modules folder", "Once"],
  empty_diff: ["Nothing changed", "Once"],
  secret: ["A known secret was in the work, and has been masked", "Once"],
};

const FINDING_KINDS = Object.keys(ROWS);

export function namesOfChecks(checks: Facts["earlier_check_fails"]["checks"]): string {
  return listOfNames(checks.map(({ command, task }) => `\`${command}\` (${task})`));
}

export function findingOf<K extends Kind>({ kind, facts }: Found<K>): Finding {
  const { paths = [], output } = facts;
  const text = [DESCRIBE[kind](facts), output && clip(output, OUTPUT_LIMIT)].filter(Boolean).join("\n");
  return { kind, text, paths: paths.slice(0, MOST_PATHS) };
}

export function findingsInOrder(found: Found[]): Finding[] {
  return found.toSorted((a, b) => FINDING_KINDS.indexOf(a.kind) - FINDING_KINDS.indexOf(b.kind)).map(findingOf);
}
