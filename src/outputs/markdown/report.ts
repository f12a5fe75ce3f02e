import { capNamed, formatAmount } from "../../governor/index.ts";
import type { Summary } from "../../journal/index.ts";
import {
  bullets,
  firstOf,
  formatCount,
  formatDuration,
  LONGEST_BODY,
  paragraphs,
  plural,
} from "../../support/index.ts";
import { type Account, countNeeds } from "../account.ts";
import { wasWorkedOn } from "../proof-text.ts";
import { describeCounts, describeSpend, SOFT_CAP, spendByRole } from "../summary-text.ts";
import { codeSpan, plainText } from "./escape.ts";
import { type Piece, shareLength, shownPieces } from "./length-budget.ts";
import { answerPieces, detailsPiece, doubtPiece, needPiece, obstaclePieces, rowPiece, tableRow } from "./pieces.ts";

/** Characters reserved for the headings, and for saying what is left out. */
const RESERVE = 1000;
const MOST_ROWS = 150;
const MOST_DOUBTS = 25;

function table(heads: string[], rows: string[]): string {
  return [tableRow(heads), tableRow(heads.map(() => "---")), ...rows].join("\n");
}

function capTable({ caps, stop }: Summary): string {
  const rows = caps.map(({ name, limit, used, percent, soft }) => {
    const share = `${percent.toFixed(1)}%`;
    return tableRow([
      `\`${name}\``,
      formatAmount(capNamed(name), used),
      formatCount(limit) + (soft ? ` (${SOFT_CAP})` : ""),
      name === stop?.cap ? `**${share}**` : share,
    ]);
  });
  return table(["Cap", "Used", "Limit", "Share"], rows);
}

/** A run can do all that it was asked to and still leave tasks. */
export function hasNoTaskLeft({ stop, counts }: Summary): boolean {
  return stop?.reason === "all_done" && counts.pending + counts.failed === 0;
}

const CI_RESULTS = {
  needs_person: "Still failing after three tries, and waiting for a person",
  red: "Failing",
  red_on_base: "Failing on the base too",
  undecided: "Pending, cancelled or skipped",
  green: "Passing",
};

function ciVerdict({ ci }: Summary): string | undefined {
  if (!ci) return undefined;
  const sentences = Object.entries(CI_RESULTS).flatMap(([result, label]) => {
    const names = ci.jobs
      .filter((job) => job.result === result && !job.not_started)
      .map(({ name }) => codeSpan(name, 60));
    return names.length > 0 ? `${label}: ${firstOf(names, 10).join(", ")}.` : [];
  });
  for (const { name, not_started } of ci.jobs.filter(({ not_started }) => not_started).slice(0, 3))
    sentences.push(`${codeSpan(name, 60)} never started: ${plainText(not_started ?? "")}`);
  const since = ci.is_tip ? "" : " The branch has moved since.";
  return `**CI on ${ci.commit.slice(0, 10)}:** ${sentences.join(" ") || "No job had reported."}${since}`;
}

/** All other text in the report is escaped, so nothing else in it closes an issue. */
function closingLines({ tasks }: Summary): string {
  return bullets(tasks.flatMap(({ issue, status }) => (issue && status === "done" ? `Closes #${issue}` : [])));
}

function outcome({ summary, condition, fate, remarks }: Account): string {
  const { next, counts, branch, needs_you, updated_at } = summary;
  const state = hasNoTaskLeft(summary) ? "finished" : "unfinished";
  const needs = countNeeds(needs_you).join(", ");
  return paragraphs(
    `## Tilth: ${state} (\`${condition}\`)${needs && `; ${needs}`}`,
    condition === "running" && `This is the state of the run at ${updated_at}.`,
    ...remarks.map((remark) => plainText(remark, 4000)),
    `${describeCounts(counts)} on ${codeSpan(branch, 300)}${fate ? `, which is ${plainText(fate)}` : ""}`,
    next && `To continue: ${codeSpan(next, 1000)}`,
    ciVerdict(summary),
    closingLines(summary),
  );
}

function lessonsOf({ lessons }: Summary): string | undefined {
  if (lessons.length === 0) return undefined;
  return paragraphs(
    "### Lessons",
    "Workers noted these. Move those that are true into `AGENTS.md`.",
    bullets(lessons.map((lesson) => plainText(lesson))),
  );
}

const ROLE_NAMES = { worker: "Worker", evaluator: "Evaluator", escalation: "Escalation" };

function costs(summary: Summary): string {
  const byRole = spendByRole(summary).map(
    ({ role, spend }) => `${ROLE_NAMES[role]}, ${plainText(summary[role] ?? "none")}: ${spend}`,
  );
  return paragraphs(
    "### Cost and caps",
    `${describeSpend(summary.usage)} in all, over ${formatDuration(summary.running_ms)} of running.`,
    bullets(byRole),
    summary.caps.length > 0 && capTable(summary),
  );
}

/** Says what was left out of a section for length. Each key is the noun for its pieces. */
function omissions(groups: Record<string, Piece[]>): string {
  const lacks = Object.entries(groups).flatMap(([noun, pieces]) => {
    const absent = pieces.length - shownPieces(pieces).length;
    const shortened = pieces.filter(({ text, fuller }) => text && fuller.length > 0).length;
    return [absent > 0 && `${plural(absent, noun)} left out`, shortened > 0 && `${plural(shortened, noun)} shortened`];
  });
  const list = lacks.filter(Boolean).join(", ");
  return list && `_For length: ${list}. \`tilth report --format json\` has everything._`;
}

/** The outcome and what needs a human come first. `others` counts the characters that share a pull request's body. */
export function markdownReport(account: Account, others = 0): string {
  const { summary } = account;
  const { tasks } = summary;
  const needs = summary.needs_you.map(needPiece);
  const findings = needs.filter((_, index) => summary.needs_you[index]?.kind === "finding");
  const [obstacles, doubts] = [tasks.flatMap(obstaclePieces), account.doubts.map(doubtPiece)];
  const answers = tasks.flatMap(answerPieces);
  const rows = tasks.map(rowPiece);
  const details = tasks.filter(wasWorkedOn).map(detailsPiece);
  const [top, bottom] = [outcome(account), paragraphs(lessonsOf(summary), costs(summary))];

  const workedRows = rows.filter((_, index) => tasks[index] && wasWorkedOn(tasks[index]));
  shareLength(LONGEST_BODY - others - RESERVE - top.length - bottom.length, [
    needs,
    needs,
    obstacles,
    answers.toReversed(),
    rows.length > MOST_ROWS ? workedRows.slice(-MOST_ROWS) : rows,
    doubts.slice(0, MOST_DOUBTS),
    details,
    details,
    details,
  ]);

  const all = [...needs, ...obstacles, ...doubts];
  const isFinding = new Set(findings);
  const forAHuman = paragraphs(
    shownPieces(all).join("\n"),
    omissions({ finding: findings, remark: all.filter((one) => !isFinding.has(one)) }),
  );
  return `${paragraphs(
    top,
    forAHuman && `### Needs a human\n\n${forAHuman}`,
    answers.length > 0 && "### Reviews",
    shownPieces(answers).length > 0 && table(["Request", "From", "Answered by"], shownPieces(answers)),
    omissions({ request: answers }),
    "### Tasks",
    shownPieces(rows).length > 0 && table(["Task", "Status", "Commit", "Iterations", "Spend"], shownPieces(rows)),
    omissions({ row: rows, "task section": details }),
    ...shownPieces(details),
    bottom,
  )}\n`;
}
