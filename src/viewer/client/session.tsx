import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Charts } from "./charts.tsx";
import { Events, type EventsProps } from "./events.tsx";
import { Outcome } from "./outcome.tsx";
import { Fold } from "./parts.tsx";
import type { Route } from "./route.ts";
import { Hits } from "./search.tsx";
import type { SessionData } from "./sources.ts";
import { type Focus, Tasks } from "./tasks.tsx";

const LATEST_EVENTS = 12;

function SearchBox({ onSearch }: { onSearch(query: string): void }): JSX.Element {
  const box = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const focusOnSlash = (event: KeyboardEvent): void => {
      if (event.key !== "/" || event.target === box.current) return;
      event.preventDefault();
      box.current?.focus();
    };
    addEventListener("keydown", focusOnSlash);
    return () => removeEventListener("keydown", focusOnSlash);
  }, []);
  return (
    <input
      ref={box}
      type="search"
      aria-label="Search"
      placeholder="Search everything"
      onInput={(event) => onSearch(event.currentTarget.value.trim())}
    />
  );
}

/** The latest events. While the focus is among them, none leaves the list. */
function Now({ events, state, problemsOnly }: EventsProps): JSX.Element {
  const section = useRef<HTMLElement>(null);
  const first = useRef(0);
  if (!section.current?.contains(document.activeElement)) first.current = Math.max(0, events.length - LATEST_EVENTS);
  return (
    <section ref={section} class="card" aria-label="Latest events">
      <h2>Now</h2>
      <Events events={events.slice(first.current)} state={state} problemsOnly={problemsOnly} />
    </section>
  );
}

export function SessionPage({ data, route }: { data: SessionData; route: Route }): JSX.Element {
  const { summary, history, condition, loading, madeAt } = data;
  const { state } = history;
  const [query, setQuery] = useState("");
  const [problemsOnly, setProblemsOnly] = useState(false);
  useEffect(() => {
    document.title = `${madeAt ? "report" : condition} · ${summary.session} · Tilth`;
  }, [condition, madeAt, summary.session]);

  const linked = route.event === undefined ? undefined : history.events.find(({ seq }) => seq === route.event);
  const focus: Focus = {
    task: linked?.task ?? route.task,
    tab: linked ? "conversation" : (route.tab ?? "review"),
    linked,
    problemsOnly,
  };
  // This includes the events of a task that has since left the task file.
  const listed = new Set(summary.tasks.map(({ id }) => id));
  const ownsLink = linked !== undefined && !listed.has(linked.task ?? "");
  return (
    <>
      <Outcome {...data} />
      <div class="toolbar">
        <SearchBox onSearch={setQuery} />
        <label>
          <input
            type="checkbox"
            checked={problemsOnly}
            onChange={(event) => setProblemsOnly(event.currentTarget.checked)}
          />{" "}
          Problems only
        </label>
        {loading && <span class="label">Loading events…</span>}
      </div>
      {query && <Hits data={data} query={query} problemsOnly={problemsOnly} />}
      <Tasks data={data} focus={focus} />
      {state && condition === "running" && !loading && !madeAt && (
        <Now events={history.events} state={state} problemsOnly={problemsOnly} />
      )}
      <Charts {...data} />
      {state && (
        <section class="card" aria-label="Session log">
          <Fold
            label={<b>Session log: starts, setup, warnings and stops</b>}
            open={ownsLink ? linked.seq : problemsOnly}
          >
            <Events
              events={history.events.filter(({ task = "" }) => !listed.has(task))}
              state={state}
              linked={ownsLink ? linked : undefined}
              problemsOnly={problemsOnly}
            />
          </Fold>
        </section>
      )}
      <footer class="label">
        {summary.task_file || "one task"} · worker {summary.worker} · evaluator {summary.evaluator} · started{" "}
        {new Date(summary.started_at).toLocaleString()}
        {madeAt && ` · this report was made ${new Date(madeAt).toLocaleString()}`}
      </footer>
    </>
  );
}
