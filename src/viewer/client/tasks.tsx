import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Event, TaskSummary } from "../../journal/index.ts";
import { describeCost, describeTokens, displayStatus } from "../../outputs/index.ts";
import { formatDuration, plural, shellWord } from "../../support/index.ts";
import { CommitDiff, RecordedDiff } from "./diff.tsx";
import { Events } from "./events.tsx";
import { Badge, CommandLine, Empty, Paged, toneOf } from "./parts.tsx";
import { ReviewTab } from "./review.tsx";
import { href, TABS, type Tab } from "./route.ts";
import type { SessionData } from "./sources.ts";
import { Bar, Legend, timeSpent } from "./timeline.tsx";

const PAGE = 40;
const SIGNS: Record<string, string> = { done: "✓", failed: "✕", pending: "○", cancelled: "–" };

/** What the reader has opened and asked for. */
export interface Focus {
  task?: string;
  tab: Tab;
  linked?: Event;
  problemsOnly: boolean;
}

interface TaskProps {
  data: SessionData;
  task: TaskSummary;
  focus: Focus;
}

/** A session taken from a remote has its model calls, but not their messages. */
function lacksTranscript(events: Event[]): boolean {
  const firstCall = events.findIndex(({ type }) => type === "model_called");
  return firstCall >= 0 && !events.slice(0, firstCall).some(({ type }) => type === "message");
}

function TabContent({ data: { history, summary }, task, focus }: TaskProps): JSX.Element {
  const { state } = history;
  const { events } = history.ofTask(task.id);
  if (!state || events.length === 0)
    return <Empty>{task.status === "done" ? "It was done before this session." : "It has not been started."}</Empty>;
  if (focus.tab === "review")
    return <ReviewTab task={task} progress={state.tasks.get(task.id)} events={events} summary={summary} />;
  const { linked, problemsOnly } = focus;
  if (focus.tab === "conversation")
    return <Events key="conversation" events={events} state={state} linked={linked} problemsOnly={problemsOnly} />;
  if (focus.tab === "checks") {
    const commands = events.filter(({ type }) => type === "command_ran");
    if (commands.length === 0) return <Empty>No check is on record for it.</Empty>;
    return <Events events={commands} state={state} />;
  }
  const recorded = events.findLast((event) => "diff" in event)?.diff;
  const commit = task.commit ?? (task.activity ? undefined : state.tasks.get(task.id)?.placeholder);
  if (!commit) return <RecordedDiff text={recorded} />;
  const show = `git -C ${shellWord(summary.repo)} show ${commit}`;
  return <CommitDiff session={summary.session} commit={commit} show={show} recorded={recorded} />;
}

function Detail(props: TaskProps): JSX.Element {
  const { data, task, focus } = props;
  const taskHistory = data.history.ofTask(task.id);
  const facts = [task.commit?.slice(0, 7), plural(task.iterations, "iteration"), timeSpent(taskHistory)];
  return (
    <div class="detail">
      <nav class="tabs" aria-label={`Views of ${task.id}`}>
        {TABS.map((tab) => (
          <a
            key={tab}
            href={href({ session: data.summary.session, task: task.id, tab })}
            aria-current={tab === focus.tab ? "page" : undefined}
          >
            {tab}
          </a>
        ))}
        <span class="label">{facts.filter(Boolean).join(" · ")}</span>
      </nav>
      {lacksTranscript(taskHistory.events) && (
        <p class="note">Earlier work on this task was done on another machine, and its transcript stayed there.</p>
      )}
      <TabContent {...props} />
      {task.commit && data.condition !== "running" && (
        <CommandLine
          label="To drop it"
          command={`tilth drop ${shellWord(task.id)} --session ${data.summary.session}${data.flags}`}
        />
      )}
    </div>
  );
}

function TaskRow(props: TaskProps): JSX.Element {
  const { data, task, focus } = props;
  const { history, summary } = data;
  const open = focus.task === task.id;
  const row = useRef<HTMLLIElement>(null);
  const followsLink = focus.linked !== undefined;
  useEffect(() => {
    if (open && !followsLink) row.current?.scrollIntoView({ block: "nearest" });
  }, [open, followsLink]);
  const status = displayStatus(task);
  return (
    <li ref={row} class={open ? "task open" : "task"}>
      <a class="row" href={href({ session: summary.session, task: open ? undefined : task.id })} aria-expanded={open}>
        <span class={`sign ${toneOf(status)}`} role="img" aria-label={status}>
          {task.activity ? "●" : SIGNS[task.status]}
        </span>
        <span class="name">
          <b>{task.id}</b> {status !== task.status && <Badge of={status} />}{" "}
          {task.findings.length > 0 && <span class="badge warn">{plural(task.findings.length, "finding")}</span>}{" "}
          {task.title}
        </span>
        <Bar history={history} task={task.id} />
        <span class="label cost">
          {task.usage.tokens > 0 && (describeCost(task.usage) ?? describeTokens(task.usage))}
        </span>
      </a>
      {open && <Detail {...props} />}
    </li>
  );
}

export function Tasks({ data, focus }: { data: SessionData; focus: Focus }): JSX.Element {
  const { summary, history } = data;
  const tasks = summary.tasks.filter(
    (task) => !focus.problemsOnly || task.id === focus.task || history.hadProblem(task),
  );
  const draw = (task: TaskSummary): JSX.Element => <TaskRow key={task.id} data={data} task={task} focus={focus} />;
  const start = tasks.findIndex(({ id, activity }) => activity || id === summary.stop?.task);
  return (
    <section class="card tasks" aria-label="Tasks">
      <header>
        <h2>
          Tasks <span class="label">over {formatDuration(summary.running_ms)}</span>
        </h2>
        <Legend />
      </header>
      {tasks.length === 0 && <Empty>{focus.problemsOnly ? "No task had a problem." : "There are no tasks."}</Empty>}
      <Paged
        key={focus.problemsOnly}
        items={tasks}
        size={PAGE}
        start={start}
        focus={tasks.findIndex(({ id }) => id === focus.task)}
        draw={draw}
      />
    </section>
  );
}
