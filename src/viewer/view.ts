import type { Event, EventOf, Summary } from "../journal/index.ts";

/** What the page is told of a session. `condition` is the stop's reason, or running or crashed. */
export interface Overview {
  summary: Summary;
  condition: string;
}

/** One answer of the server: the overview, and a run of events. */
export interface EventBatch extends Overview {
  /** Changes when the journal has been replaced, and the page must start again. */
  generation: string;
  events: Event[];
  total: number;
}

export type Listing = { id: string } & (
  | { error: string }
  | (Pick<Summary, "counts" | "usage" | "task_file" | "started_at"> & { condition: string; findings: number })
);

/** What a task's latest case showed in a browser. */
export function latestPages(events: Event[]): EventOf<"pages_opened"> | undefined {
  const last = events.findLast(({ type }) => type === "pages_opened" || type === "case_submitted");
  return last?.type === "pages_opened" ? last : undefined;
}
