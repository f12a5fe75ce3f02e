import { CAPS, capNamed, formatAmount } from "../governor/index.ts";
import type { CapSummary, EventOf, Need, Role, Spend, Summary } from "../journal/index.ts";
import {
  columns,
  formatCount,
  formatDollars,
  formatDuration,
  inlineHints,
  oneLine,
  plural,
  splitHints,
} from "../support/index.ts";
import { type Account, describeNeed } from "./account.ts";

type Row = [label: string, value: string];

const COSTLIEST_SHOWN = 5;
/** The closing summary of an ordinary run fits in so many lines. */
const CLOSING_LINES = 15;
const NEAR_CAP_PERCENT = 50;

function qualifier({ lower_bound, estimated }: Spend): string {
  return lower_bound ? "at least " : estimated ? "about " : "";
}

/** Says "at least" when some tokens have no price, so that part of the cost is never shown as all of it. */
export function describeCost(spend: Spend): string | undefined {
  if (spend.dollars === null) return undefined;
  return (spend.unpriced_tokens > 0 ? "at least " : qualifier(spend)) + formatDollars(spend.dollars);
}

export function describeTokens(spend: Spend): string {
  return qualifier(spend) + formatCount(spend.tokens);
}

export function describeSpend(spend: Spend): string {
  return [`${describeTokens(spend)} tokens`, describeCost(spend)].filter(Boolean).join(", ");
}

/** The escalation model is listed only if it was used. */
export function spendByRole({ usage }: Summary): { role: Role | "escalation"; spend: string }[] {
  return (["worker", "evaluator", "escalation"] as const)
    .filter((role) => role !== "escalation" || usage.escalation.tokens > 0)
    .map((role) => ({ role, spend: describeSpend(usage[role]) }));
}

export function describeCounts({ done, failed, pending, dropped }: Summary["counts"]): string {
  return `done=${done} failed=${failed} pending=${pending}${dropped ? ` dropped=${dropped}` : ""}`;
}

export function describeProgress({ done, failed, pending, dropped }: Summary["counts"]): string {
  return `${done}/${done + failed + pending} done${dropped ? `, ${dropped} dropped` : ""}`;
}

export function describeWarning({ task, cap, used, limit }: EventOf<"cap_warning">): string {
  return `${task ?? "the run"} has passed 80% of a cap: ${formatAmount(capNamed(cap), used)} of ${cap}=${formatCount(limit)}`;
}

export const SOFT_CAP = "soft, not hard";

export function describeForecast({ cap, limit, tasks, left, enough }: EventOf<"cap_forecast">): string {
  return `at the rate so far, ${cap}=${formatCount(limit)} will stop the run after about ${plural(tasks, "more task")} of the ${formatCount(left)} left. ${formatCount(enough)} should be enough for all of them`;
}

function describeShare({ name, limit, percent, task, soft }: CapSummary): string {
  const share = `${percent.toFixed(1)}% of ${name}=${formatCount(limit)}${soft ? `; ${SOFT_CAP}` : ""}`;
  return `${task === undefined ? "" : ` on ${task}`} (${share})`;
}

/** Time and spend are always shown. Any other meter is, when it is near its cap. */
function meterRows({ caps, usage, duration_ms, stop }: Summary, verbose: boolean): Row[] {
  const unpriced = `, and an unknown amount for ${formatCount(usage.unpriced_tokens)} tokens with no price`;
  const always = new Map([
    [CAPS.maxWallClockMinutes, { amount: formatDuration(duration_ms), remark: false }],
    [CAPS.maxTokens, { amount: describeTokens(usage), remark: usage.estimated && "; partly an estimate" }],
    [CAPS.maxDollars, { amount: describeCost(usage), remark: usage.unpriced_tokens > 0 && unpriced }],
  ]);
  return Object.values(CAPS).flatMap((cap): Row[] => {
    const reading = caps.find(({ name }) => name === cap.setting);
    const stopped = reading && reading.name === stop?.cap;
    const isShown = reading && (verbose || stopped || reading.percent >= NEAR_CAP_PERCENT || always.has(cap));
    const amount = always.get(cap)?.amount ?? (isShown && formatAmount(cap, reading.used));
    if (!amount) return [];
    const source =
      stopped && `; the limit came from ${reading.source}${cap.scope === "session" ? "; raise it to continue" : ""}`;
    const parts = [amount, reading && describeShare(reading), always.get(cap)?.remark, source];
    return [[cap.label, parts.filter(Boolean).join("")]];
  });
}

function usageRows(summary: Summary): Row[] {
  const { usage, tasks } = summary;
  if (usage.tokens === 0) return [];
  const spenders = tasks.filter((task) => task.usage.tokens > 0).sort((a, b) => b.usage.tokens - a.usage.tokens);
  const shown = spenders.slice(0, COSTLIEST_SHOWN).map((task) => `${task.id} ${formatCount(task.usage.tokens)}`);
  const more = spenders.length > shown.length ? `; ${spenders.length - shown.length} more in tilth status` : "";
  const byRole = spendByRole(summary).map(({ role, spend }) => `${role} ${spend}`);
  return [
    ["by role", byRole.join("; ")],
    ["by task", shown.join("; ") + more],
  ];
}

function stageRows({ stop }: Summary): Row[] {
  if (stop?.limit === undefined || !stop.last_stage) return [];
  const transitions = stop.last_transitions.join(", ");
  return [["last stage", stop.last_stage + (transitions && ` (${transitions})`)]];
}

/** Needs that share a command show it once, under the last. `next` is left out, since the summary ends with it. */
function needRows(needs: Need[], next: string | null, hintRows: boolean): Row[] {
  return needs.flatMap((need, index): Row[] => {
    const text = describeNeed(need);
    const isStop = need.kind === "failed" || need.kind === "stopped";
    const { fact, hints } = isStop && hintRows ? splitHints(text) : { fact: inlineHints(text), hints: [] };
    const rows: Row[] = [
      [need.kind, oneLine(fact, need.kind === "note" ? 300 : undefined)],
      ...hints.map((hint): Row => ["", `hint: ${oneLine(hint)}`]),
    ];
    return [next, needs[index + 1]?.command].includes(need.command) ? rows : [...rows, ["", `→ ${need.command}`]];
  });
}

/** Questions, failures and the stop are always listed. Findings, notes and doubts are, as far as there is room. */
function attentionRows({ summary: { needs_you: needs, next }, doubts }: Account, room: number): Row[] {
  const doubtRows = doubts.map(
    ({ task, kind, text }): Row => ["doubt", `${oneLine(task, 40)}, ${kind.toLowerCase()}: ${oneLine(text, 300)}`],
  );
  const total = needs.length + doubts.length;
  const firstRows = (count: number, hintRows = false): Row[] => [
    ...needRows(needs.slice(0, count), Number.isFinite(room) ? next : null, hintRows),
    ...doubtRows.slice(0, Math.max(0, count - needs.length)),
    ...(count < total ? [["", `${formatCount(total - count)} more in tilth status`] satisfies Row] : []),
  ];
  const urgent = needs.filter(({ kind }) => kind !== "finding" && kind !== "note").length;
  let count = Math.min(total, Math.max(urgent, room));
  while (count > Math.max(urgent, 1) && firstRows(count).length > room) count -= 1;
  // Hints get rows of their own only where there is room to spare.
  return firstRows(count, firstRows(count, true).length <= room);
}

/** `whole` lists all that needs a person, however much it is. `verbose` does too, and adds every meter. */
export function summaryText(account: Account, { verbose = false, whole = false } = {}): string {
  const { summary, fate, remarks, commands } = account;
  const facts: Row[] = [
    ["session", verbose || !summary.branch.includes(summary.session) ? summary.session : ""],
    ["shard", summary.shard ?? ""],
    ["branch", summary.branch + (fate ? ` (${fate})` : "")],
    ["tasks", describeCounts(summary.counts)],
    ...remarks.map((remark): Row => ["", oneLine(remark, 500)]),
    ...meterRows(summary, verbose),
    ...(verbose ? usageRows(summary) : []),
    ...stageRows(summary),
    ...commands.map(({ label, command }): Row => [label, command]),
  ];
  const shown = facts.filter(([, value]) => value);
  const room = verbose || whole ? Number.POSITIVE_INFINITY : CLOSING_LINES - 1 - shown.length;
  const rows = [...attentionRows(account, room), ...shown].map(([label, value]) => [label.padEnd(10), value]);
  return `── run summary ──\n${columns(rows, "  ")}`;
}
