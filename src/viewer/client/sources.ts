import { useEffect, useState } from "preact/hooks";
import type { Event } from "../../journal/index.ts";
import type { EventBatch, Listing, Overview } from "../view.ts";
import { SessionHistory } from "./session-history.ts";

const SESSION_POLL_MS = 400;
const LIST_POLL_MS = 1000;

export interface Loaded<T> {
  value?: T;
  /** The server's own word on what is wrong. */
  error?: string;
  offline?: boolean;
}

export interface SessionData extends Overview {
  story: SessionHistory;
  loading: boolean;
}

class Refused extends Error {}

/** The server has checked all that it sends against the journal's schemas. */
async function get<T>(path: string): Promise<T> {
  const response = await fetch(path);
  const body = await response.json();
  if (!response.ok) throw new Refused(body.error);
  return body;
}

/** Asks again and again, which is also how the page finds a server that has come back. `step` returns the next pause. */
function usePolling<T>(key: string, start: (show: (value: T) => void) => () => Promise<number>): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  useEffect(() => {
    let wanted = true;
    const step = start((value) => wanted && setLoaded({ value }));
    const loop = async (): Promise<void> => {
      let pause = LIST_POLL_MS / 2;
      try {
        pause = await step();
        if (wanted) setLoaded((last) => (last.offline || last.error ? { value: last.value } : last));
      } catch (error) {
        if (wanted)
          setLoaded(({ value }) =>
            error instanceof Refused ? { value, error: error.message } : { value, offline: true },
          );
      }
      if (wanted) setTimeout(loop, pause);
    };
    void loop();
    return () => {
      wanted = false;
    };
  }, [key]);
  return loaded;
}

export function useListings(): Loaded<Listing[]> {
  return usePolling<Listing[]>("", (show) => async () => {
    show(await get("/api/sessions"));
    return LIST_POLL_MS;
  });
}

export function useLiveSession(id: string): Loaded<SessionData> {
  return usePolling<SessionData>(id, (show) => {
    let story = new SessionHistory();
    let last: EventBatch | undefined;
    return async () => {
      const next = await get<EventBatch>(`/api/sessions/${encodeURIComponent(id)}?from=${story.events.length}`);
      if (last && next.generation !== last.generation) {
        [story, last] = [new SessionHistory(), undefined];
        return 0;
      }
      for (const event of next.events) story.add(event);
      const loading = story.events.length < next.total;
      if (next.events.length > 0 || next.condition !== last?.condition)
        show({ summary: next.summary, condition: next.condition, story, loading });
      last = next;
      return loading ? 0 : SESSION_POLL_MS;
    };
  });
}

function embedded<T>(id: string): T {
  return JSON.parse(document.getElementById(id)?.textContent ?? "null");
}

/** Present in a report, and absent on the live page. */
export const REPORT = embedded<Overview | null>("overview");

/** The outcome is shown first, and the events are read after it has been drawn. */
export function useReport(overview: Overview): SessionData {
  const [data, setData] = useState({ ...overview, story: new SessionHistory(), loading: true });
  useEffect(() => {
    const story = new SessionHistory();
    for (const event of embedded<Event[]>("events")) story.add(event);
    setData({ ...overview, story, loading: false });
  }, [overview]);
  return data;
}

let reportsPictures: Record<string, string> | undefined;

/** A picture of a page, as a data URL. It is undefined on its way, and null if it has gone. */
export function usePicture(session: string, name: string): string | null | undefined {
  const [url, setUrl] = useState<string | null>();
  useEffect(() => {
    if (REPORT) {
      reportsPictures ??= embedded<Record<string, string>>("pictures");
      setUrl(reportsPictures[name] ?? null);
    } else
      get<string | null>(`/api/sessions/${session}/pictures/${encodeURIComponent(name)}`).then(setUrl, () =>
        setUrl(null),
      );
  }, [session, name]);
  return url;
}
