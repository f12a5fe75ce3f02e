import type { JSX } from "preact";
import { capNamed, formatAmount } from "../../governor/index.ts";
import type { CapSummary, Summary } from "../../journal/index.ts";
import {
  allFindings,
  describeElsewhere,
  describeFinalReview,
  describeFindingCount,
  describeLeftOut,
  doubtsOf,
  SOFT_CAP,
} from "../../outputs/index.ts";
import { formatCount, formatDollars, formatDuration } from "../../support/index.ts";
import { Doubts, Findings } from "./findings.tsx";
import { Badge, CommandLine, toneOf } from "./parts.tsx";
import { href } from "./route.ts";
import type { SessionData } from "./sources.ts";

function headline({ stop, counts }: Summary, condition: string): string {
  if (!stop) return condition === "running" ? "Running" : "Crashed";
  if (stop.reason === "all_done")
    return counts.pending + counts.failed > 0 ? "The chosen tasks are done; others are left" : "All tasks are done";
  if (stop.question) return `${stop.task} needs an answer`;
  const cap = capNamed(stop.cap);
  return `Stopped${stop.task ? ` at ${stop.task}` : ""}${cap ? ` by the ${cap.title}` : ""}`;
}

function explanation({ stop, updated_at }: Summary, condition: string): string | undefined {
  if (stop) return stop.reason === "all_done" ? undefined : (stop.question ?? stop.message);
  const last = `Its last event was at ${new Date(updated_at).toLocaleString()}.`;
  return condition === "running"
    ? last
    : `The process ended without a stop. ${last} Nothing is lost: resume picks it up.`;
}

function Meter({ cap, bit }: { cap: CapSummary; bit: boolean }): JSX.Element {
  const row = capNamed(cap.name);
  const tone = bit ? "bit" : cap.percent >= 80 ? "near" : "";
  return (
    <li class={`meter ${tone}`} title={`${cap.name}, from ${cap.source}`}>
      <div>
        <span>{row?.label}</span>
        <b>{cap.percent.toFixed(1)}%</b>
      </div>
      <progress max={100} value={cap.percent} aria-label={cap.name} />
      <span class="label">
        {formatAmount(row, cap.used)} of {formatAmount(row, cap.limit)}
        {cap.task && ` on ${cap.task}`}
        {cap.soft && ` · ${SOFT_CAP}`}
        {bit && <b> · stopped the run</b>}
      </span>
    </li>
  );
}

function Figure({ value, label }: { value: string; label: string }): JSX.Element {
  return (
    <div>
      <dt>{label}</dt>
      <dd>{value}</dd>
    </div>
  );
}

export function Outcome({ summary, condition, story }: SessionData): JSX.Element {
  const { counts, usage, stop, session } = summary;
  const next = condition === "crashed" ? `tilth resume ${session}` : summary.next;
  const roughly = usage.lower_bound ? "≥ " : usage.estimated ? "≈ " : "";
  const why = explanation(summary, condition);
  const findings = allFindings(summary);
  const doubts = summary.tasks.flatMap(doubtsOf);
  const tone = condition === "all_done" && findings.length > 0 ? "warn" : toneOf(condition);
  return (
    <section class={`card outcome ${tone}`} aria-label="Outcome">
      <div class="headline">
        <h1>{headline(summary, condition)}</h1>
        <Badge of={condition} />
        {findings.length > 0 && <span class="badge warn">{describeFindingCount(findings.length)}</span>}
      </div>
      {summary.final_review && <p class="why">{describeFinalReview(summary)}</p>}
      {summary.checks_elsewhere && <p class="why">{describeElsewhere(summary.checks_elsewhere)}</p>}
      {summary.left_out && <p class="why">{describeLeftOut(summary.left_out)}</p>}
      {why && (
        <p class="why">
          {why} {stop?.task && <a href={href({ session, task: stop.task })}>See the task</a>}
        </p>
      )}
      {findings.length > 0 && (
        <section aria-label="Needs a human">
          <h3>Needs a human</h3>
          <Findings findings={findings} session={session} />
        </section>
      )}
      {doubts.length > 0 && (
        <section aria-label="The worker's doubts">
          <h3>The worker's doubts</h3>
          <Doubts doubts={doubts} session={session} />
        </section>
      )}
      <dl class="figures">
        <Figure
          value={`${counts.done} of ${counts.done + counts.failed + counts.pending}`}
          label={counts.failed > 0 ? `done, ${counts.failed} failed` : "tasks done"}
        />
        <Figure
          value={
            usage.dollars === null
              ? "unknown"
              : (usage.unpriced_tokens > 0 ? "≥ " : roughly) + formatDollars(usage.dollars)
          }
          label="cost"
        />
        <Figure value={roughly + formatCount(usage.tokens)} label="tokens" />
        <Figure value={formatDuration(Math.max(story.length, summary.duration_ms))} label="running time" />
      </dl>
      {next && <CommandLine label="Next" command={next} />}
      {condition === "all_done" && summary.tasks.some(({ commit }) => commit) && (
        <CommandLine label="Merge" command={`git merge ${summary.branch}`} />
      )}
      {condition === "running" && <CommandLine label="To stop" command={`tilth stop ${session}`} />}
      <ul class="meters" aria-label="Caps">
        {summary.caps.map((cap) => (
          <Meter key={cap.name} cap={cap} bit={cap.name === stop?.cap} />
        ))}
      </ul>
    </section>
  );
}
