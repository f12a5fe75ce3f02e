import type { JSX } from "preact";
import type { Event, EventOf, Summary, TaskState, TaskSummary } from "../../journal/index.ts";
import { describeEvidenceSource, describeTaskProof } from "../../outputs/index.ts";
import { plural, printable } from "../../support/index.ts";
import type { Case } from "../../tools/index.ts";
import { Needs } from "./needs.tsx";
import { PagesSeen } from "./pages.tsx";
import { Badge, Empty, Fold, Output } from "./parts.tsx";
import { href } from "./route.ts";

const FILES_OPEN = 6;

type Claim = Case["ac_coverage"][number];

/** Workers reword criteria, so a claim that matches none by its text is matched by position. */
function pairUp(criteria: string[], claims: Claim[]): { criterion: string; claim?: Claim }[] {
  const plain = (text: string): string => text.toLowerCase().replace(/[\s\p{P}]/gu, "");
  const exact = criteria.map((criterion) => claims.find((claim) => plain(claim.criterion) === plain(criterion)));
  const byPlace = (index: number): Claim | undefined =>
    claims.length === criteria.length && !exact.includes(claims[index]) ? claims[index] : undefined;
  const pairs = criteria.map((criterion, index) => ({ criterion, claim: exact[index] ?? byPlace(index) }));
  const extra = claims.filter((claim) => !pairs.some((pair) => pair.claim === claim));
  return [...pairs, ...extra.map((claim) => ({ criterion: `(the worker's own) ${claim.criterion}`, claim }))];
}

function Judgement({ entry }: { entry?: TaskSummary["criteria"][number] }): JSX.Element | null {
  if (!entry) return null;
  const tone = entry.met === undefined ? "quiet" : entry.met ? "good" : "bad";
  const isJudged = entry.met !== undefined || entry.verified === false;
  return (
    <>
      <span class={`standing ${tone}`}>{describeEvidenceSource(entry)}</span>
      {isJudged && <div class="label">{entry.evidence}</div>}
    </>
  );
}

function Criteria({ criteria, submitted }: { criteria: TaskSummary["criteria"]; submitted?: Case }): JSX.Element {
  const pairs = pairUp(
    criteria.map(({ criterion }) => criterion),
    submitted?.ac_coverage ?? [],
  );
  if (pairs.length === 0) return <Empty>The task lists no criteria, so it is judged by its description.</Empty>;
  return (
    <table class="criteria">
      <thead>
        <tr>
          <th>Criterion</th>
          <th>The worker's evidence</th>
          <th>Judgement</th>
        </tr>
      </thead>
      <tbody>
        {pairs.map(({ criterion, claim }, index) => (
          <tr key={criterion}>
            <td>{criterion}</td>
            <td>
              {claim && <code>{claim.addressed_by}</code>}
              <div class="label">{claim ? claim.evidence : "None on record"}</div>
            </td>
            <td>
              <Judgement entry={criteria[index]} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function VerdictCard({ event, session }: { event: EventOf<"verdict_given">; session: string }): JSX.Element {
  const { verdict, seq } = event;
  return (
    <li class={`note ${verdict.verdict === "accept" ? "good" : "bad"}`}>
      <div class="headline">
        <Badge of={verdict.verdict} /> <span class="label">{verdict.rejection_category}</span>
        <a href={href({ session, event: seq })}>In context</a>
      </div>
      <p>{verdict.concern}</p>
      {verdict.next_step && (
        <p>
          <b>Next step:</b> {verdict.next_step}
        </p>
      )}
      {verdict.evidence.length > 0 && <code>{verdict.evidence.join(" · ")}</code>}
    </li>
  );
}

interface ReviewProps {
  task: TaskSummary;
  progress?: TaskState;
  events: Event[];
  summary: Summary;
}

export function ReviewTab({ task, progress, events, summary: { session, needs_you } }: ReviewProps): JSX.Element {
  const { failure, uncertainties = [], work_arounds = [] } = task;
  const needs = needs_you.filter((need) => need.task === task.id && (need.kind === "finding" || need.kind === "note"));
  const remarks = Object.entries({
    "The user's note": progress?.notes ?? [],
    Uncertain: uncertainties,
    "Work-around": work_arounds,
  });
  return (
    <>
      {needs.length > 0 && <Needs needs={needs} />}
      {failure && (
        <div class="note bad">
          <p class="said">
            <b>{failure.reason}:</b> {printable(failure.message)}
          </p>
          <span class="label">Last transitions</span> <code>{failure.last_transitions.join(", ") || "none"}</code>
        </div>
      )}
      {task.failed_check && (
        <div class="note bad">
          <p>
            <b>Last failed check:</b> <code>{task.failed_check.command}</code>
          </p>
          <Output text={task.failed_check.output} />
        </div>
      )}
      <p class="note proof">
        <b>Proof:</b> {describeTaskProof(task)}.
      </p>
      <div class="columns">
        <div>
          <h3>The case</h3>
          {progress?.case ? <p class="said">{progress.case.summary}</p> : <Empty>No case was submitted.</Empty>}
          {task.files.length > 0 && (
            <Fold label={plural(task.files.length, "changed file")} open={task.files.length <= FILES_OPEN}>
              <pre>{task.files.map(({ status, path }) => `${status} ${path}`).join("\n")}</pre>
            </Fold>
          )}
          <Criteria criteria={task.criteria} submitted={progress?.case} />
          {remarks.flatMap(([kind, texts]) =>
            texts.map((text) => (
              <p key={text} class="note warn">
                <b>{kind}:</b> {text}
              </p>
            )),
          )}
        </div>
        <div>
          <h3>Verdicts</h3>
          {!progress?.verdicts.length && <Empty>It has not been reviewed.</Empty>}
          <ol class="verdicts">
            {events.map((event) => {
              if (event.type === "verdict_given")
                return <VerdictCard key={event.seq} event={event} session={session} />;
              return (
                event.type === "rebased" &&
                event.conflict && (
                  <li key={event.seq} class="note warn">
                    <b>Conflict with other tasks:</b> {event.conflict.paths.join(", ")}
                  </li>
                )
              );
            })}
          </ol>
        </div>
      </div>
      <PagesSeen events={events} session={session} />
    </>
  );
}
