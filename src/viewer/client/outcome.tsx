import type { JSX } from "preact";
import { capNamed, formatAmount } from "../../governor/index.ts";
import type { CapSummary } from "../../journal/index.ts";
import { countNeeds, describeCost, describeTokens, SOFT_CAP } from "../../outputs/index.ts";
import { formatDuration } from "../../support/index.ts";
import { Doubts, NeedBadges, Needs } from "./needs.tsx";
import { Badge, CommandLine, toneOf } from "./parts.tsx";
import type { SessionData } from "./sources.ts";

const COMMAND_LABELS = { next: "Next", look: "Look", merge: "Merge", clean: "Tidy up", stop: "To stop" };

const localTime = (time: string | number): string => new Date(time).toLocaleString();

function Meter({ cap, stopped }: { cap: CapSummary; stopped: boolean }): JSX.Element {
  const row = capNamed(cap.name);
  const tone = stopped ? "reached" : cap.percent >= 80 ? "near" : "";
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
        {stopped && <b> · stopped the run</b>}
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

/** The outcome, the cost and the next command come above everything that can grow long. */
export function Outcome(data: SessionData): JSX.Element {
  const { summary, condition, headline, fate, remarks, doubts, commands, madeAt } = data;
  const { counts, usage, stop, session, needs_you: needs } = summary;
  const wasRunning = condition === "running" && madeAt !== undefined;
  const aside = [counts.failed && `, ${counts.failed} failed`, counts.dropped && `, ${counts.dropped} dropped`];
  const sentences = [
    !stop && `Its last event was at ${localTime(summary.updated_at)}.`,
    fate && `The branch ${summary.branch} is ${fate}.`,
    ...remarks,
  ];
  return (
    <section
      class={`card outcome ${condition === "all_done" && needs.length > 0 ? "warn" : toneOf(condition)}`}
      aria-label="Outcome"
    >
      <div class="headline">
        <h1>{wasRunning ? `Unfinished when this report was made, at ${localTime(madeAt)}` : headline}</h1>
        {!wasRunning && <Badge of={condition} />}
        <NeedBadges counts={countNeeds(needs)} />
      </div>
      <dl class="figures">
        <Figure
          value={`${counts.done} of ${counts.done + counts.failed + counts.pending}`}
          label={`tasks done${aside.filter(Boolean).join("")}`}
        />
        <Figure value={describeCost(usage) ?? "unknown"} label="cost" />
        <Figure value={describeTokens(usage)} label="tokens" />
        <Figure value={formatDuration(summary.running_ms)} label="running time" />
      </dl>
      <div class="commands">
        {commands.map(({ label, command }) => (
          <CommandLine key={label} label={COMMAND_LABELS[label]} command={command} />
        ))}
      </div>
      <p class="why">{sentences.filter(Boolean).join("\n")}</p>
      {needs.length > 0 && (
        <section aria-label="Needs a human">
          <h3>Needs a human</h3>
          <Needs needs={needs} session={session} />
        </section>
      )}
      {doubts.length > 0 && (
        <section aria-label="The worker's doubts">
          <h3>The worker's doubts</h3>
          <Doubts doubts={doubts} session={session} />
        </section>
      )}
      <ul class="meters" aria-label="Caps">
        {summary.caps.map((cap) => (
          <Meter key={cap.name} cap={cap} stopped={cap.name === stop?.cap} />
        ))}
      </ul>
    </section>
  );
}
