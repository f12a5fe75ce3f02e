import { CAPS, capNamed, formatAmount } from "../governor/index.ts";
import type { CapSummary, EventOf, Spend, Summary } from "../journal/index.ts";
import {
  columns,
  firstOf,
  formatCount,
  formatDollars,
  formatDuration,
  oneLine,
  plural,
  shellWord,
} from "../support/index.ts";
import { allFindings, describeFinding, describeFindingCount, describeLeftOut, doubtsOf } from "./proof-text.ts";

type Row = [label: string, value: string];

/** How the reader stands to the session, which decides how much a command must spell out. */
export interface CommandContext {
  /** Whether a command without an id means this session. */
  isLatest: boolean;
  inRepository: boolean;
  /** Flags that every tilth command needs here, such as `--home`. */
  flags: string;
}

const COSTLIEST_SHOWN = 5;
const FINDINGS_SHOWN = 10;

function qualifier({ lower_bound, estimated }: Spend): string {
  return lower_bound ? "at least " : estimated ? "about " : "";
}

export function describeSpend(spend: Spend): string {
  return `${qualifier(spend)}${formatCount(spend.tokens)} tokens${spend.dollars === null ? "" : `, ${formatDollars(spend.dollars)}`}`;
}

export function describeCounts({ done, failed, pending }: Summary["counts"]): string {
  return `done=${done} failed=${failed} pending=${pending}`;
}

export function describeWarning({ task, cap, used, limit }: EventOf<"cap_warning">): string {
  return `${task ?? "the run"} has passed 80% of a cap: ${formatAmount(capNamed(cap), used)} of ${cap}=${formatCount(limit)}`;
}

export const SOFT_CAP = "soft, not hard";

export function describeForecast({ cap, limit, tasks, left, enough }: EventOf<"cap_forecast">): string {
  return `at the rate so far, ${cap}=${formatCount(limit)} will stop the run after about ${plural(tasks, "more task")} of the ${formatCount(left)} left. ${formatCount(enough)} would do for all`;
}

function describeCap({ name, limit, used, percent, task, soft }: CapSummary): string {
  const amount = formatAmount(capNamed(name), used) + (task === undefined ? "" : ` on ${task}`);
  return `${amount} (${percent.toFixed(1)}% of ${name}=${formatCount(limit)}${soft ? `; ${SOFT_CAP}` : ""})`;
}

/** A line for every cap that is on. Time and spend are shown even when theirs are off. */
function capRows({ caps, usage, duration_ms }: Summary): Row[] {
  const uncapped = new Map([
    [CAPS.maxWallClockMinutes, formatDuration(duration_ms)],
    [CAPS.maxTokens, formatCount(usage.tokens)],
    [CAPS.maxDollars, usage.dollars === null ? "" : formatDollars(usage.dollars)],
  ]);
  const remarks = new Map([
    [CAPS.maxTokens, usage.estimated && "; partly an estimate"],
    [
      CAPS.maxDollars,
      usage.unpriced_tokens > 0 &&
        `, and an unknown amount for ${formatCount(usage.unpriced_tokens)} tokens with no price`,
    ],
  ]);
  return Object.values(CAPS).map((cap) => {
    const reading = caps.find(({ name }) => name === cap.setting);
    const value = reading ? describeCap(reading) : (uncapped.get(cap) ?? "");
    const isSpend = cap === CAPS.maxTokens || cap === CAPS.maxDollars;
    const remark = remarks.get(cap) || "";
    return [cap.label, value && (isSpend ? qualifier(usage) : "") + value + remark];
  });
}

function usageRows({ usage, tasks }: Summary): Row[] {
  if (usage.tokens === 0) return [];
  const spenders = tasks.filter((task) => task.usage.tokens > 0).sort((a, b) => b.usage.tokens - a.usage.tokens);
  const shown = spenders.slice(0, COSTLIEST_SHOWN).map((task) => `${task.id} ${formatCount(task.usage.tokens)}`);
  const more = spenders.length > shown.length ? `; ${spenders.length - shown.length} more in tilth status` : "";
  return [
    [
      "by role",
      `worker ${describeSpend(usage.worker)}; evaluator ${describeSpend(usage.evaluator)}${usage.escalation.tokens > 0 ? `; escalation ${describeSpend(usage.escalation)}` : ""}`,
    ],
    ["by task", shown.join("; ") + more],
  ];
}

function findingRows(summary: Summary, most: number): Row[] {
  const lines = allFindings(summary).map(describeFinding);
  if (lines.length === 0) return [];
  return [
    ["review", describeFindingCount(lines.length)],
    ...firstOf(lines, most, "tilth status").map((line): Row => ["", `! ${line}`]),
  ];
}

function doubtRows({ tasks }: Summary, most: number): Row[] {
  const lines = tasks
    .flatMap(doubtsOf)
    .map(({ task, kind, text }) => `? ${oneLine(task, 40)}, ${kind.toLowerCase()}: ${oneLine(text, 300)}`);
  return firstOf(lines, most, "tilth status").map((line, index) => [index === 0 ? "doubts" : "", line]);
}

function stopRows({ stop, caps, tasks }: Summary): Row[] {
  if (!stop || stop.reason === "all_done") return [];
  const cap = caps.find(({ name }) => name === stop.cap);
  const mustRaise = capNamed(cap?.name)?.scope === "session" ? "; raise it to go on" : "";
  const trail = stop.limit !== undefined && stop.last_stage;
  return [
    ["limit", cap ? `${cap.name}=${formatCount(cap.limit)} came from ${cap.source}${mustRaise}` : ""],
    [
      "last stage",
      trail
        ? [stop.last_stage, stop.last_transitions.length > 0 && `(${stop.last_transitions.join(", ")})`]
            .filter(Boolean)
            .join(" ")
        : "",
    ],
    ["remote", oneLine(stop.unpushed ?? "")],
    ["question", oneLine(stop.question ?? "")],
    ...tasks.flatMap(({ id, failure }): Row[] =>
      failure?.question && id !== stop.task ? [["question", oneLine(`${id} asks: ${failure.question}`)]] : [],
    ),
  ];
}

function nextRows(summary: Summary, { isLatest, inRepository, flags }: CommandContext): Row[] {
  const { next, session, branch, base, repo, stop, tasks } = summary;
  if (next) return [["next", (isLatest ? next.replace(` ${session}`, "") : next) + flags]];
  if (!stop || !tasks.some(({ commit }) => commit)) return [];
  const git = inRepository ? "git" : `git -C ${shellWord(repo)}`;
  return [
    ["look", `${git} log --patch ${base.slice(0, 12)}..${branch}`],
    ["merge", `${git} merge ${branch}`],
  ];
}

export function summaryText(
  summary: Summary,
  viewpoint: CommandContext,
  mostFindings: number = FINDINGS_SHOWN,
): string {
  const rows: Row[] = [
    ["session", summary.session],
    ["shard", summary.shard ?? ""],
    ["branch", summary.branch],
    ...capRows(summary),
    ...usageRows(summary),
    ["tasks", describeCounts(summary.counts)],
    ["left out", summary.left_out ? describeLeftOut(summary.left_out) : ""],
    ...findingRows(summary, mostFindings),
    ...doubtRows(summary, mostFindings),
    ...stopRows(summary),
    ...nextRows(summary, viewpoint),
  ];
  const shown = rows.filter(([, value]) => value).map(([label, value]) => [label.padEnd(10), value]);
  return `── run summary ──\n${columns(shown, "  ")}`;
}
