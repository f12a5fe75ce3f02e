import { useEffect, useState } from "preact/hooks";
import type { Event } from "../../journal/index.ts";
import type { Account } from "../../outputs/index.ts";
import type { EventBatch, Listing } from "../view.ts";
import { SessionHistory } from "./session-history.ts";

const SESSION_POLL_MS = 400;
const LIST_POLL_MS = 1000;

export interface Loaded<T> {
  value?: T;
  /** The server's error message. */
  error?: string;
  offline?: boolean;
}

/** `madeAt` is the time of a report, which does not change with its session. */
export type Overview = Account & { madeAt?: number };

export interface SessionData extends Overview {
  history: SessionHistory;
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

/** Polls, which also reconnects to a restarted server. `step` returns the pause before the next poll, if any. */
function usePolling<T>(key: string, start: (show: (value: T) => void) => () => Promise<number | undefined>): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({});
  useEffect(() => {
    let wanted = true;
    const step = start((value) => wanted && setLoaded({ value }));
    const loop = async (): Promise<void> => {
      let pause: number | undefined = LIST_POLL_MS / 2;
      try {
        pause = await step();
        if (wanted) setLoaded((last) => (last.offline || last.error ? { value: last.value } : last));
      } catch (error) {
        if (wanted)
          setLoaded(({ value }) =>
            error instanceof Refused ? { value, error: error.message } : { value, offline: true },
          );
      }
      if (wanted && pause !== undefined) setTimeout(loop, pause);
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
    let history = new SessionHistory();
    let last: EventBatch | undefined;
    return async () => {
      const next = await get<EventBatch>(`/api/sessions/${encodeURIComponent(id)}?from=${history.events.length}`);
      if (last && next.generation !== last.generation) {
        [history, last] = [new SessionHistory(), undefined];
        return 0;
      }
      for (const event of next.events) history.add(event);
      const loading = history.events.length < next.total;
      if (next.events.length > 0 || next.condition !== last?.condition || next.fate !== last.fate)
        show({ ...next, history, loading });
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
  const [data, setData] = useState({ ...overview, history: new SessionHistory(), loading: true });
  useEffect(() => {
    const history = new SessionHistory();
    for (const event of embedded<Event[]>("events")) history.add(event);
    setData({ ...overview, history, loading: false });
  }, [overview]);
  return data;
}

let reportsAttachments: Record<string, unknown> | undefined;

/** Undefined while loading, and null if the attachment is gone. A server that does not answer is asked again. */
export function useAttachment<T>(session: string, name: string): T | null | undefined {
  const { value } = usePolling<{ name: string; found: T | null }>(`${session} ${name}`, (show) => async () => {
    if (REPORT) reportsAttachments ??= embedded<Record<string, unknown>>("attachments");
    const found = reportsAttachments
      ? (reportsAttachments[name] as T)
      : await get<T>(`/api/sessions/${session}/${name}`);
    show({ name, found: found ?? null });
    return undefined;
  });
  return value?.name === name ? value.found : undefined;
}
