import type { Event, EventOf, Summary } from "../journal/index.ts";
import type { Account } from "../outputs/index.ts";

/** One answer of the server: the account, and a run of events. */
export interface EventBatch extends Account {
  /** Changes when the journal has been replaced, and the page must start again. */
  generation: string;
  events: Event[];
  total: number;
}

export type Listing = { id: string } & (
  | { error: string }
  | (Pick<Summary, "counts" | "usage" | "task_file" | "started_at"> & {
      condition: string;
      findings: number;
      /** Such as "1 question". */
      needs: string[];
    })
);

/** One file of a commit. The counts are of its whole change, even where `lines` is cut. */
export interface FileChange {
  path: string;
  added: number;
  removed: number;
  lines: string[];
  linesCut: number;
}

/** What a task's latest case showed in a browser. */
export function latestPages(events: Event[]): EventOf<"pages_opened"> | undefined {
  const last = events.findLast(({ type }) => type === "pages_opened" || type === "case_submitted");
  return last?.type === "pages_opened" ? last : undefined;
}
