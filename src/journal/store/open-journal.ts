import type { Clock, Secrets } from "../../support/index.ts";
import type { Event } from "../events.ts";
import type { SessionState } from "../fold/state.ts";
import { Journal } from "../journal.ts";
import { type Summary, summarise } from "../summary.ts";
import { JournalWriter } from "./journal-file.ts";
import type { Session } from "./session-folder.ts";

/** summary.json is written at once after these, and soon after any other event. */
const MILESTONES: ReadonlySet<Event["type"]> = new Set(["tasks_listed", "stopped"]);
const SUMMARY_DELAY_MS = 200;
/** The summary lists every task, so a long one is written less often. Tilth rebuilds it on reading if it is stale. */
const DELAY_PER_TASK_MS = 5;

export interface OpenJournal {
  journal: Journal;
  summary(): Summary;
  close(): void;
}

/** Opens a session's journal for writing, and keeps its summary current. The caller must have the lock. */
export function openJournal(
  session: Session,
  read: { state: SessionState; size: number },
  clock: Clock,
  secrets: Secrets,
): OpenJournal {
  const writer = new JournalWriter(session.journalPath, read.size);
  const journal = new Journal(read.state, (event) => writer.append(event), clock, secrets);
  const summary = (): Summary => summarise(read.state, session.worktree, writer.size);
  let pending: NodeJS.Timeout | undefined;

  const save = (): void => {
    clearTimeout(pending);
    pending = undefined;
    try {
      session.saveSummary(summary());
    } catch {
      // Readers rebuild a summary that is behind, and a full disk is reported by the journal's next write.
    }
  };
  journal.subscribe((event) => {
    if (MILESTONES.has(event.type)) save();
    else pending ??= setTimeout(save, SUMMARY_DELAY_MS + DELAY_PER_TASK_MS * read.state.listed.length);
  });

  const close = (): void => {
    if (pending) save();
    writer.close();
  };
  return { journal, summary, close };
}
