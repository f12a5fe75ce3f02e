import type { Git } from "../git/git.ts";
import { findCopies } from "../git/history/replay.ts";
import type { Event } from "../journal/events.ts";

/**
 * Whether a branch that has the name which the user chose, and ends at `tip`, is not the session's: it is not in line
 * with what the session pushed, and has none of its commits, even rebased.
 */
export async function isSomebodyElses(git: Git, events: Event[], tip: string, pushed?: string): Promise<boolean> {
  const [start] = events;
  if (start?.type !== "session_started" || !start.branch) return false;
  if (pushed && ((await git.isAncestor(pushed, tip)) || (await git.isAncestor(tip, pushed)))) return false;
  const own = events.flatMap((event) =>
    event.type === "task_done" || event.type === "task_stopped" ? (event.commit ?? []) : [],
  );
  return (await findCopies(git, own, tip)).size === 0;
}
