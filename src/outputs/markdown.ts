import { capNamed, formatAmount } from "../governor/caps.ts";
import type { Summary, TaskSummary } from "../journal/summary.ts";
import { escapeMarkup, formatCount, formatDuration, oneLine, paragraphs } from "../support/text.ts";
import { describeCounts, describeSpend } from "./summary-text.ts";

/** These keep the report inside what GitHub takes for a pull request's body. */
const MOST_ROWS = 150;
const MOST_REMARKS = 25;

/** One line that Markdown shows as it is: no markup, HTML, link, mention or reference to an issue. */
function plain(text: string, limit = 500): string {
  return escapeMarkup(oneLine(text, limit))
    .replace(/[\\`*_[\]|~$]/g, "\\$&")

    .replace(/@(?=\w)|#(?=\d)|:(?=\/\/)|\bwww(?=\.)|\bGH(?=-\d)/gi, "$&&#8203;");
}

function table(heads: string[], rows: string[][]): string {
  return [heads, heads.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function remarksOn({ id, status, failure, last_rejection, uncertainties = [], work_arounds = [] }: TaskSummary): {
  urgent: string[];
  declared: string[];
} {
  const remark = (kind: string, text: string): string => `- **${kind}, ${plain(id, 40)}:** ${plain(text, 1000)}`;
  const rejection =
    status !== "done" && last_rejection && `${last_rejection.concern} Next step: ${last_rejection.next_step}`;
  const urgent = [
    failure && (failure.question ? remark("Question", failure.question) : remark("Failed", failure.message)),
    rejection && remark("Last rejection", rejection),
  ];
  const declared = [
    ...uncertainties.map((text) => remark("Uncertain", text)),
    ...work_arounds.map((text) => remark("Work-around", text)),
  ];
  return { urgent: urgent.filter((line) => typeof line === "string"), declared };
}

function needsAHuman({ tasks }: Summary): string | undefined {
  const all = tasks.map(remarksOn);
  const lines = [...all.flatMap(({ urgent }) => urgent), ...all.flatMap(({ declared }) => declared)];
  const more =
    lines.length > MOST_REMARKS ? [`- ${lines.length - MOST_REMARKS} more are in \`tilth report --format json\`.`] : [];
  return lines.length > 0
    ? paragraphs("### Needs a human", [...lines.slice(0, MOST_REMARKS), ...more].join("\n"))
    : undefined;
}

function taskTable({ tasks }: Summary): string {
  const worked = tasks.length > MOST_ROWS ? tasks.filter(({ iterations }) => iterations > 0).slice(-MOST_ROWS) : tasks;
  const rows = worked.map(({ id, title, status, commit, iterations, usage }) => [
    plain(`${id}: ${title}`, 100),
    status,
    commit?.slice(0, 10) ?? "",
    iterations > 0 ? String(iterations) : "",
    usage.tokens > 0 ? describeSpend(usage) : "",
  ]);
  const rest = tasks.length - worked.length;
  return paragraphs(
    table(["Task", "Status", "Commit", "Iterations", "Spend"], rows),
    rest > 0 && `${formatCount(rest)} more tasks are not shown.`,
  );
}

function capTable({ caps, stop }: Summary): string {
  const rows = caps.map(({ name, limit, used, percent }) => {
    const share = `${percent.toFixed(1)}%`;
    return [
      `\`${name}\``,
      formatAmount(capNamed(name), used),
      formatCount(limit),
      name === stop?.cap ? `**${share}**` : share,
    ];
  });
  return table(["Cap", "Used", "Limit", "Share"], rows);
}

/** The outcome and what needs a human come first. `condition` is the stop's reason, or running or crashed. */
export function markdownReport(summary: Summary, condition: string): string {
  const { stop, usage, next } = summary;
  return `${paragraphs(
    `## Tilth: ${stop?.reason === "all_done" ? "finished" : "unfinished"} (\`${condition}\`)`,
    `${describeCounts(summary.counts)} on \`${summary.branch}\`${stop && next ? `. It stopped because: ${plain(stop.message, 1500)}` : ""}`,
    next && `To go on: \`${next}\``,
    needsAHuman(summary),
    "### Tasks",
    taskTable(summary),
    "### Cost and caps",
    `${describeSpend(usage)} in all. The last invocation took ${formatDuration(summary.duration_ms)}.`,
    `- Worker, ${plain(summary.worker ?? "none")}: ${describeSpend(usage.worker)}\n- Evaluator, ${plain(summary.evaluator ?? "none")}: ${describeSpend(usage.evaluator)}`,
    summary.caps.length > 0 && capTable(summary),
  )}\n`;
}
