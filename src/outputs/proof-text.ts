import type { Event, Summary, TaskSummary } from "../journal/index.ts";
import { describeUnrunLines, type Finding, type Shown } from "../results/index.ts";
import { firstOf, oneLine, paragraphs, plural } from "../support/index.ts";

export type TaskFinding = Finding & { task: string };
/** How an output sets off a command. */
type Quote = (command: string) => string;

const COMMANDS_NAMED = 8;
const backticks: Quote = (command) => `\`${oneLine(command, 200)}\``;

const PLACES = { clean: "on a clean checkout", worktree: "in the worker's worktree, not on a clean checkout" };
const NEW_TESTS = {
  fail_without_change: "; the new tests fail without the change",
  do_not_load_without_change: "; the new tests do not load without the change, so no assertion was shown to bite",
  pass_without_change: "; the new tests also pass without the change, so they do not prove it",
  none: "",
};

/** Older journals have no record of a proof even where checks ran, so this never says that none did. */
export function describeProof(proof: Shown, passed: string[], quote: Quote = backticks): string {
  const { checks, new_tests, failing_without_change: failing, untested_code, pages } = proof;
  const untested = untested_code ? "; the code changed, and no test did" : "";
  const list = (items: string[]): string =>
    new Intl.ListFormat("en-GB").format(firstOf(items.map(quote), COMMANDS_NAMED));
  const opened = pages ? `; ${list(pages)} ${pages.length === 1 ? "was" : "were"} opened in a browser` : "";
  if (checks === "none" || passed.length === 0) return `no proof by a check is on record${untested}${opened}`;
  const unrun = describeUnrunLines(proof, quote);
  return [
    `${list(passed)} ${passed.length === 1 ? "passes" : "pass"} ${PLACES[checks]}`,
    failing ? `; ${list(failing)} ${failing.length === 1 ? "fails" : "fail"} without the change` : NEW_TESTS[new_tests],
    untested,
    unrun && `; no test ran ${unrun}`,
    opened,
  ].join("");
}

/** A proof counts only for work that was committed as done. */
export function describeTaskProof({ status, commit, proof, checks_passed }: TaskSummary, quote?: Quote): string {
  if (status === "done" && commit) return describeProof(proof, checks_passed, quote);
  return `none, since ${status === "done" ? "this session did not commit it" : "the task is not done"}`;
}

/** Whose word a criterion's evidence is. */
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

/** What a worker owned up to in its case. */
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

/** A finding's first line, and the output that may follow it. */
export function splitFinding({ text }: Finding): { headline: string; output: string } {
  const [first = "", ...rest] = text.trim().split("\n");
  return { headline: oneLine(first, 500), output: rest.join("\n").replace(/^\s*\n/, "") };
}

/** The output behind an event's findings. Where there are several, each keeps its first line. */
export function findingOutputs(event: Event): string {
  const findings = event.type === "work_proved" ? event.findings : event.type === "finding_made" ? [event.finding] : [];
  const parts = findings.map(splitFinding).filter(({ output }) => output);
  return paragraphs(...parts.map(({ headline, output }) => (findings.length > 1 ? `${headline}\n${output}` : output)));
}

export function describeFinding(finding: TaskFinding): string {
  return `${oneLine(finding.task, 40)}: ${splitFinding(finding).headline}`;
}

export function describeFindingCount(count: number): string {
  return `${plural(count, "finding")} ${count === 1 ? "needs" : "need"} a human`;
}

/** The verdict on the whole branch, and what has become of an objection. */
export function describeFinalReview({ final_review, tasks }: Summary): string | undefined {
  if (!final_review) return undefined;
  const { verdict, commit, task } = final_review;
  const status = tasks.find(({ id }) => id === task)?.status ?? "pending";
  const outcome = task ? `objected, which became ${task} (${status})` : "accepted the branch";
  return `The final review at ${commit.slice(0, 7)} ${outcome}: ${verdict.concern}`;
}
