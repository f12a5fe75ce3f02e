import type { JSX } from "preact";
import { formatDuration } from "../../support/index.ts";
import {
  ACTIVITIES,
  type Activity,
  type Mark,
  type SessionHistory,
  type Span,
  type TaskHistory,
} from "./session-history.ts";

/** A bar has this many steps, however many events it covers. */
const STEPS = 400;
const MARKS: Record<Mark["kind"], string> = { resume: "resume", retry: "retry", breaker: "open circuit breaker" };

/** The stylesheet has a variable for each activity. */
const colourOf = (activity: Activity): string => `var(--${activity})`;

/** Merges neighbouring steps with the same activity into one span. Where activities share a step, the longer wins. */
function coarsen(spans: Span[], length: number): Span[] {
  const steps = new Map<number, Span>();
  for (const span of spans) {
    const [first, last] = [span.start, span.end].map((time) =>
      Math.min(STEPS - 1, Math.floor((time / length) * STEPS)),
    );
    for (let step = first ?? 0; step <= (last ?? 0); step++) {
      const rival = steps.get(step);
      // What happens inside an agent's turn is drawn over it.
      const inside =
        rival && span.start <= rival.start && span.end >= rival.end && rival.end - rival.start > length / STEPS;
      if (!rival || (!inside && span.end - span.start > rival.end - rival.start)) steps.set(step, span);
    }
  }
  const runs: Span[] = [];
  for (const [step, { activity }] of [...steps].sort(([a], [b]) => a - b)) {
    const last = runs.at(-1);
    if (last?.activity === activity && last.end === step) last.end += 1;
    else runs.push({ activity, start: step, end: step + 1 });
  }
  return runs;
}

export function timeSpent({ spans }: TaskHistory): string {
  const totals = ACTIVITIES.map((activity) => ({
    activity,
    ms: spans.reduce((sum, span) => sum + (span.activity === activity ? span.end - span.start : 0), 0),
  }));
  return totals
    .filter(({ ms }) => ms >= 50)
    .map(({ activity, ms }) => `${activity} ${formatDuration(ms)}`)
    .join(" · ");
}

/** One task's share of the session's running time. */
export function Bar({ history, task }: { history: SessionHistory; task: string }): JSX.Element {
  const taskHistory = history.ofTask(task);
  const length = Math.max(1, history.length);
  const leftOf = ({ time }: Mark): string => `${Math.round((time / length) * 200) / 2}%`;
  const marks = new Map(
    [...history.ofTask().marks, ...taskHistory.marks].map((mark) => [mark.kind + leftOf(mark), mark]),
  );
  return (
    <span class="bar" title={timeSpent(taskHistory)}>
      <svg
        viewBox={`0 0 ${STEPS} 1`}
        preserveAspectRatio="none"
        role="img"
        aria-label={timeSpent(taskHistory) || "no time spent"}
      >
        {coarsen(taskHistory.spans, length).map(({ activity, start, end }) => (
          <rect
            key={start}
            class={activity}
            style={{ fill: colourOf(activity) }}
            x={start}
            width={end - start}
            height={1}
          />
        ))}
      </svg>
      {[...marks].map(([key, mark]) => (
        <i
          key={key}
          class={`mark ${mark.kind}`}
          style={{ left: leftOf(mark) }}
          title={`${MARKS[mark.kind]} at ${formatDuration(mark.time)}`}
        />
      ))}
    </span>
  );
}

export function Legend(): JSX.Element {
  return (
    <ul class="legend" aria-label="Legend of the timeline">
      {ACTIVITIES.map((activity) => (
        <li key={activity}>
          <i class="swatch" style={{ background: colourOf(activity) }} /> {activity}
        </li>
      ))}
      {Object.entries(MARKS).map(([kind, name]) => (
        <li key={kind}>
          <i class={`mark ${kind}`} /> {name}
        </li>
      ))}
    </ul>
  );
}
