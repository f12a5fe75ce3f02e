import type { JSX } from "preact";
import type { Event } from "../../journal/index.ts";
import { printable, words } from "../../support/index.ts";
import { Empty } from "./parts.tsx";
import { href, type Route } from "./route.ts";
import { isProblem } from "./session-history.ts";
import { type SessionData, useAttachment } from "./sources.ts";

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
  const text = texts.get(event) ?? printable(wordsIn(event).join(" "));
  texts.set(event, text);
  return text;
}

interface Source {
  route: Route;
  label: string;
  text: string;
}

/** Where the query may be found: in what each task changed and asks for, and then in what happened. */
function sourcesIn(
  { summary, history }: SessionData,
  wording: Record<string, string>,
  problemsOnly: boolean,
): Source[] {
  const { session } = summary;
  const tasks = summary.tasks.filter((task) => !problemsOnly || history.hadProblem(task));
  const events = history.events.filter((event) =>
    problemsOnly ? isProblem(event) : !history.briefs.has(event) && event.type !== "tasks_listed",
  );
  return [
    ...tasks.map(({ id, files }): Source => {
      const text = files.map(({ path }) => path).join(", ");
      return { route: { session, task: id, tab: "diff" }, label: `${id} · changed`, text };
    }),
    ...tasks.map(({ id, title }): Source => {
      const text = printable(`${id}: ${title}. ${wording[id] ?? ""}`);
      return { route: { session, task: id }, label: `${id} · task`, text };
    }),
    ...events.map((event): Source => {
      const label = `${event.task ?? "session"} · ${event.type.replaceAll("_", " ")}`;
      return { route: { session, event: event.seq }, label, text: textOf(event) };
    }),
  ];
}

interface HitsProps {
  data: SessionData;
  query: string;
  problemsOnly: boolean;
}

/** The search results, each with the text around the match. */
export function Hits({ data, query, problemsOnly }: HitsProps): JSX.Element {
  const wording = useAttachment<Record<string, string>>(data.summary.session, "wording") ?? {};
  const pattern = new RegExp(
    query.replace(/[^\w\s]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`),
    "i",
  );
  const hits = sourcesIn(data, wording, problemsOnly).filter(({ text }) => pattern.test(text));
  return (
    <section class="card" aria-label="Search results">
      {hits.length === 0 && <Empty>Nothing matches.</Empty>}
      <ol class="hits">
        {hits.slice(0, MOST_HITS).map(({ route, label, text }) => {
          const [start, end] = [text.search(pattern), text.search(pattern) + query.length];
          return (
            <li key={href(route)}>
              <a href={href(route)}>
                <span class="label">{label}</span>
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
