import type { Event, Summary, TaskSummary } from "../journal/index.ts";
import { describeUnrunLines, type Finding, type Shown, splitFinding } from "../results/index.ts";
import { firstOf, formatCount, listOfNames, oneLine, paragraphs, plural } from "../support/index.ts";

export type TaskFinding = Finding & { task: string };
/** How an output quotes a command. */
type Quote = (command: string) => string;

const COMMANDS_NAMED = 8;
const backticks: Quote = (command) => `\`${oneLine(command, 200)}\``;

const PLACES = { clean: "on a clean checkout", worktree: "in the worker's worktree, not on a clean checkout" };
const NEW_TESTS = {
  fail_without_change: "; the new tests fail without the change",
  do_not_load_without_change: "; the new tests cannot run on the old code, so they were not shown to catch anything",
  pass_without_change: "; the new tests also pass without the change, so they do not prove it",
  none: "",
};
const WHY_UNPROVED = {
  no_test_changed: "; no new test tries the change",
  no_code_changed: "; no code changed, so no test had anything to catch",
  no_check_runs_tests: "; no check runs the new tests",
  tests_not_run: "; the new tests did not run, or gave no answer without the change",
  proof_off: "; the new tests were not tried without the change, which needs --proof full and a clean checkout",
};

/** Older journals have no record of a proof even where checks ran, so this never says that none did. */
export function describeProof(proof: Shown, passed: string[], quote: Quote = backticks): string {
  const { checks, new_tests, why_unproved, failing_without_change: failing, untested_code } = proof;
  const {
    ran_no_tests: idle,
    red_checks: meantToFail,
    red_tests = [],
    pages = [],
    pages_not_seen: unseen = {},
  } = proof;
  const list = (items: string[]): string =>
    new Intl.ListFormat("en-GB").format(firstOf(items.map(quote), COMMANDS_NAMED));
  const listWithVerb = (items: string[], one: string, many: string): string =>
    `${list(items)} ${items.length === 1 ? one : many}`;
  const why = why_unproved && !untested_code && !proof.red ? WHY_UNPROVED[why_unproved] : "";
  const seen = pages.filter((path) => !Object.hasOwn(unseen, path));
  const unrun = describeUnrunLines(proof, quote);
  const onChecks = [
    checks !== "none" && passed.length > 0 && `${listWithVerb(passed, "passes", "pass")} ${PLACES[checks]}`,
    idle && `${list(idle)} ran no tests`,
    meantToFail &&
      `${listWithVerb(meantToFail, "fails", "fail")} only in tests that are meant to fail until a later task: ${list(red_tests)}`,
  ].filter(Boolean);
  return [
    onChecks.join("; ") || "no passing check is on record",
    failing ? `; ${listWithVerb(failing, "fails", "fail")} without the change` : NEW_TESTS[new_tests] || why,
    untested_code && "; the code changed, and no test was added or edited",
    unrun && `; no test ran ${unrun}`,
    seen.length > 0 && `; ${listWithVerb(seen, "was", "were")} opened in a browser`,
    ...Object.entries(unseen).map(
      ([path, instead]) => `; ${quote(path)} was not seen: ${instead.replace(/(?<= at )\S+/, quote)}`,
    ),
  ]
    .filter(Boolean)
    .join("");
}

/** A proof counts only for work that was committed as done. */
export function describeTaskProof({ status, commit, proof, checks_passed }: TaskSummary, quote?: Quote): string {
  if (status === "done" && commit) return describeProof(proof, checks_passed, quote);
  return `none, since ${status === "done" ? "this session did not commit it" : "the task is not done"}`;
}

/** Says whether a criterion's evidence comes from the evaluator or only from the worker. */
export function describeEvidenceSource({ met, verified, evidence }: TaskSummary["criteria"][number]): string {
  if (verified === false) return "Not verified, said the evaluator";
  if (met === undefined) return evidence ? "Only the worker's claim" : "No evidence on record";
  return `${met ? "Met" : "Not met"}, said the evaluator`;
}

export function wasWorkedOn({ iterations, commit, summary }: TaskSummary): boolean {
  return iterations > 0 || commit !== null || summary !== undefined;
}

export function allFindings({ tasks }: Pick<Summary, "tasks">): TaskFinding[] {
  return tasks.flatMap(({ id, findings }) => findings.map((finding) => ({ task: id, ...finding })));
}

/** An uncertainty or a work-around that a worker declared in its case. */
export interface Doubt {
  task: string;
  kind: "Uncertain" | "Work-around";
  text: string;
}

export function doubtsOf({ id: task, uncertainties = [], work_arounds = [] }: TaskSummary): Doubt[] {
  const doubts: Doubt[] = [
    ...uncertainties.map((text): Doubt => ({ task, kind: "Uncertain", text })),
    ...work_arounds.map((text): Doubt => ({ task, kind: "Work-around", text })),
  ];
  return doubts.filter(({ text }) => text.trim());
}

/** The output behind an event's findings. Where there are several, each keeps its first line. */
export function findingOutputs(event: Event): string {
  const findings = event.type === "work_proved" ? event.findings : event.type === "finding_made" ? [event.finding] : [];
  const parts = findings.map(splitFinding).filter(({ output }) => output);
  return paragraphs(...parts.map(({ headline, output }) => (findings.length > 1 ? `${headline}\n${output}` : output)));
}

/** The verdict on the whole branch, and what has become of an objection. */
export function describeFinalReview({ final_review, tasks }: Summary): string | undefined {
  if (!final_review) return undefined;
  const { verdict, commit, task, partial, out_of_date } = final_review;
  const status = tasks.find(({ id }) => id === task)?.status ?? "pending";
  const outcome = task
    ? `objected, which became ${task} (${status})`
    : `accepted ${partial ? "what it read" : "the branch"}`;
  const read = partial && `. ${describePartRead(partial)} It said`;
  const stale = out_of_date ? " is out of date, since the branch has changed. It" : "";
  return `The final review at ${commit.slice(0, 7)}${stale} ${outcome}${read ?? ""}: ${verdict.concern}`;
}

export function describePartRead(partial: NonNullable<NonNullable<Summary["final_review"]>["partial"]>): string {
  const { lines_shown, lines, files_not_read } = partial;
  return `It was shown ${formatCount(lines_shown)} of the branch's ${plural(lines, "changed line")}, and not the whole of ${listOfNames(files_not_read)}.`;
}

export function describeElsewhere({ project, directory }: NonNullable<Summary["checks_elsewhere"]>): string {
  const [own, other] = [project, directory].map((folder) =>
    folder === "." ? "the repository's root" : oneLine(folder, 200),
  );
  return `The checks run in ${other}, and not in ${own}, which is the task file's project.`;
}

export function describeLeftOut(commands: string[]): string {
  return `These detected commands failed before any work, and were left out: ${listOfNames(commands.map(backticks))}.`;
}
