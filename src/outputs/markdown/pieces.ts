import type { Need, TaskSummary } from "../../journal/index.ts";
import { bullets, firstOf, paragraphs, splitHints } from "../../support/index.ts";
import { displayStatus } from "../account.ts";
import { type Doubt, describeEvidenceSource, describeTaskProof } from "../proof-text.ts";
import { describeSpend } from "../summary-text.ts";
import { codeBlock, codeSpan, plainText, textWithCode } from "./escape.ts";
import { type Piece, piece } from "./length-budget.ts";

const PATHS_NAMED = 10;
const CHANGES: Record<string, string> = { A: " (new)", D: " (deleted)", R: " (renamed)" };

/** How much detail a task's section has, in its short and its full version. */
const ABRIDGED = { summary: 300, files: 5, criteria: 5, line: 150 };
const WHOLE = { summary: 3000, files: 50, criteria: Number.POSITIVE_INFINITY, line: 1000 };

const NEED_LABELS = {
  question: "Question",
  failed: "Failed",
  stopped: "Stopped",
  finding: "Finding",
  note: "Waiting note",
};

function remark(kind: string, task: string | null, text: string): string {
  return `**${kind}${task === null ? "" : `, ${plainText(task, 40)}`}:** ${plainText(text, 1500)}`;
}

export function needPiece({ kind, task, text, command, paths = [], output }: Need): Piece {
  const { fact, hints } = kind === "failed" || kind === "stopped" ? splitHints(text) : { fact: text, hints: [] };
  const line = remark(NEED_LABELS[kind], task, fact);
  const others = paths.filter((path) => !text.includes(path)).map((path) => codeSpan(path));
  const where = others.length > 0 ? ` (${firstOf(others, PATHS_NAMED).join(", ")})` : "";
  const advice = hints.map((hint) => `\n- Hint: ${textWithCode(hint, 1000)}`).join("");
  const whole = `${line}${where} → ${codeSpan(command, 1000)}${advice}${output ? `\n${codeBlock(output)}` : ""}`;
  return piece(bullets([line]), bullets([whole]));
}

/** An unfinished task's last rejection and last failed check. */
export function obstaclePieces({ id, status, last_rejection: last, failed_check }: TaskSummary): Piece[] {
  const rejection =
    status !== "done" && last && remark("Last rejection", id, `${last.concern} Next step: ${last.next_step}`);
  const pieces = rejection ? [piece(bullets([rejection]))] : [];
  if (!failed_check) return pieces;
  const line = remark("Last failed check", id, failed_check.command);
  return [...pieces, piece(bullets([line]), bullets([`${line}\n${codeBlock(failed_check.output)}`]))];
}

export function doubtPiece({ kind, task, text }: Doubt): Piece {
  return piece(bullets([remark(kind, task, text)]));
}

export function tableRow(cells: string[]): string {
  return `| ${cells.join(" | ")} |`;
}

export function rowPiece(task: TaskSummary): Piece {
  const { id, title, commit, iterations, usage } = task;
  return piece(
    tableRow([
      plainText(`${id}: ${title}`, 100),
      displayStatus(task),
      commit?.slice(0, 10) ?? "",
      iterations > 0 ? String(iterations) : "",
      usage.tokens > 0 ? describeSpend(usage) : "",
    ]),
  );
}

/** The reviewer's request that a task comes from, and the commit that answered it. */
export function answerPieces({ id, title, status, commit, answers }: TaskSummary): Piece[] {
  if (!answers) return [];
  const name = plainText(`${id}: ${title}`, 100);
  const request = /^https?:\/\/[\w.:/#%-]+$/.test(answers.url) ? `[${name}](${answers.url})` : name;
  return [
    piece(tableRow([request, plainText(answers.author, 50), commit?.slice(0, 10) ?? `not answered (${status})`])),
  ];
}

function taskDetails(task: TaskSummary, most: typeof WHOLE): string {
  const { summary, files, criteria, commit, rejections, remark: accepted } = task;
  const paths = files.map(({ status, path }) => codeSpan(path) + (CHANGES[status.charAt(0)] ?? ""));
  const judged = criteria.map((entry) => {
    const evidence = entry.evidence ? `: ${plainText(entry.evidence, most.line)}` : "";
    const sign = entry.met === undefined ? "○" : entry.met ? "✓" : "✗";
    return `${sign} ${plainText(entry.criterion, most.line)}\n- _${describeEvidenceSource(entry)}_${evidence}`;
  });
  return paragraphs(
    summary &&
      `**${commit ? "What changed" : "Last submitted"}, in the worker's words:** ${plainText(summary, most.summary)}`,
    paths.length > 0 && `**Files:** ${firstOf(paths, most.files).join(", ")}`,
    bullets(firstOf(judged, most.criteria)),
    ...firstOf(
      rejections.map((concern) => `**Rejected:** ${plainText(concern, most.line)}`),
      most.criteria,
    ),
    accepted && `**Accepted:** ${plainText(accepted, most.line)}`,
  );
}

/** What changed, each criterion with its evidence, and what proved it. */
export function detailsPiece(task: TaskSummary): Piece {
  const heading = `#### ${plainText(`${task.id}: ${task.title}`, 200)}`;
  const proof = `**Proof:** ${describeTaskProof(task, (command) => codeSpan(command))}.`;
  return piece(
    ...["", taskDetails(task, ABRIDGED), taskDetails(task, WHOLE)].map((body) => paragraphs(heading, body, proof)),
  );
}
