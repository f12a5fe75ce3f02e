import type { TaskSummary } from "../../journal/index.ts";
import { bullets, firstOf, paragraphs } from "../../support/index.ts";
import { describeEvidenceSource, describeTaskProof, doubtsOf, splitFinding, type TaskFinding } from "../proof-text.ts";
import { describeSpend } from "../summary-text.ts";
import { codeBlock, codeSpan, plainText } from "./escape.ts";
import { type Piece, piece } from "./length-budget.ts";

const PATHS_NAMED = 10;
const CHANGES: Record<string, string> = { A: " (new)", D: " (deleted)", R: " (renamed)" };

/** How much of a task's account is told. */
const ABRIDGED = { summary: 300, files: 5, criteria: 5, line: 150 };
const WHOLE = { summary: 3000, files: 50, criteria: Number.POSITIVE_INFINITY, line: 1000 };

function remark(kind: string, task: string, text: string): string {
  return `**${kind}, ${plainText(task, 40)}:** ${plainText(text, 1000)}`;
}

export function findingPiece(finding: TaskFinding): Piece {
  const { headline, output } = splitFinding(finding);
  const line = remark("Finding", finding.task, headline);
  const paths = finding.paths.filter((path) => !headline.includes(path)).map((path) => codeSpan(path));
  const where = paths.length > 0 ? ` (${firstOf(paths, PATHS_NAMED).join(", ")})` : "";
  return piece(bullets([line]), bullets([line + where + (output && `\n${codeBlock(output)}`)]));
}

function remarkPieces(task: string, remarks: [kind: string, text: string | false | undefined][]): Piece[] {
  return remarks.flatMap(([kind, text]) => (text ? piece(bullets([remark(kind, task, text)])) : []));
}

/** Why a task is not done. */
export function obstaclePieces({ id, status, failure, last_rejection: last, failed_check }: TaskSummary): Piece[] {
  const remarks = remarkPieces(id, [
    failure?.question ? ["Question", failure.question] : ["Failed", failure?.message],
    ["Last rejection", status !== "done" && last && `${last.concern} Next step: ${last.next_step}`],
  ]);
  if (!failed_check) return remarks;
  const line = remark("Last red", id, failed_check.command);
  return [...remarks, piece(bullets([line]), bullets([`${line}\n${codeBlock(failed_check.output)}`]))];
}

export function doubtPieces(task: TaskSummary): Piece[] {
  return doubtsOf(task).flatMap(({ kind, text }) => remarkPieces(task.id, [[kind, text]]));
}

export function tableRow(cells: string[]): string {
  return `| ${cells.join(" | ")} |`;
}

export function rowPiece({ id, title, status, commit, iterations, usage }: TaskSummary): Piece {
  return piece(
    tableRow([
      plainText(`${id}: ${title}`, 100),
      status,
      commit?.slice(0, 10) ?? "",
      iterations > 0 ? String(iterations) : "",
      usage.tokens > 0 ? describeSpend(usage) : "",
    ]),
  );
}

/** The reviewer's request that a task stands for, and the commit that answered it. */
export function answerPieces({ id, title, status, commit, answers }: TaskSummary): Piece[] {
  if (!answers) return [];
  const name = plainText(`${id}: ${title}`, 100);
  const request = /^https?:\/\/[\w.:/#%-]+$/.test(answers.url) ? `[${name}](${answers.url})` : name;
  return [
    piece(tableRow([request, plainText(answers.author, 50), commit?.slice(0, 10) ?? `not answered (${status})`])),
  ];
}

function account({ summary, files, criteria, commit }: TaskSummary, most: typeof WHOLE): string {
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
  );
}

/** What changed, each criterion with its evidence, and what proved it. */
export function accountPiece(task: TaskSummary): Piece {
  const heading = `#### ${plainText(`${task.id}: ${task.title}`, 200)}`;
  const proof = `**Proof:** ${describeTaskProof(task, (command) => codeSpan(command))}.`;
  return piece(...["", account(task, ABRIDGED), account(task, WHOLE)].map((told) => paragraphs(heading, told, proof)));
}
