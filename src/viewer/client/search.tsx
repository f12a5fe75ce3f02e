import type { JSX } from "preact";
import type { Event } from "../../journal/index.ts";
import { words } from "../../support/index.ts";
import { Empty } from "./parts.tsx";
import { href } from "./route.ts";
import { isProblem, type SessionHistory } from "./session-history.ts";

const MOST_HITS = 50;
const NOT_CONTENT = new Set(words("at type task role native tools id callId change wording stage"));
const texts = new WeakMap<Event, string>();

function wordsIn(value: unknown): string[] {
  if (typeof value === "string") return [value];
  return typeof value === "object" && value
    ? Object.entries(value).flatMap(([key, item]) => (NOT_CONTENT.has(key) ? [] : wordsIn(item)))
    : [];
}

function textOf(event: Event): string {
  const text = texts.get(event) ?? wordsIn(event).join(" ");
  texts.set(event, text);
  return text;
}

/** The events that hold the query, each with the words around it. */
export function Hits({
  story,
  session,
  query,
  problemsOnly,
}: {
  story: SessionHistory;
  session: string;
  query: string;
  problemsOnly: boolean;
}): JSX.Element {
  const pattern = new RegExp(
    query.replace(/[^\w\s]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`),
    "i",
  );
  const hits = story.events.filter((event) => (!problemsOnly || isProblem(event)) && pattern.test(textOf(event)));
  return (
    <section class="card" aria-label="Search results">
      {hits.length === 0 && <Empty>Nothing matches.</Empty>}
      <ol class="hits">
        {hits.slice(0, MOST_HITS).map((event) => {
          const text = textOf(event);
          const [start, end] = [text.search(pattern), text.search(pattern) + query.length];
          return (
            <li key={event.seq}>
              <a href={href({ session, event: event.seq })}>
                <span class="label">{`${event.task ?? "session"} · ${event.type.replaceAll("_", " ")}`}</span>
                <span>
                  {text.slice(Math.max(0, start - 40), start)}
                  <mark>{text.slice(start, end)}</mark>
                  {text.slice(end, end + 90)}
                </span>
              </a>
            </li>
          );
        })}
      </ol>
      {hits.length > MOST_HITS && <Empty>{hits.length - MOST_HITS} more match. Narrow the search.</Empty>}
    </section>
  );
}
