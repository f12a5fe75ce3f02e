import { findCopies, type Git } from "../git/index.ts";
import type { Event, Session } from "../journal/index.ts";
import { type Remote, type StoredState, stateRef } from "./git-remote.ts";

/**
 * Whether the branch named by --branch, now at `tip`, belongs to somebody else. It does if it has diverged from what
 * the session pushed and has none of the session's commits, not even rebased.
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

/** The session's refs on the remote. A named branch may have become somebody else's. */
export async function sessionRefsOn(
  remote: Remote,
  session: Session,
  stored?: StoredState,
): Promise<[ref: string, commit: string][]> {
  const branch = `refs/heads/${session.branch}`;
  const refs = await remote.list([stateRef(session.id), branch]);
  const tip = session.header()?.branch && (await remote.fetch(branch));
  if (tip) {
    const { events, pushed } = stored?.snapshot ?? { events: session.read().events, pushed: undefined };
    if (await isSomebodyElses(remote.git, events, tip, pushed)) refs.delete(branch);
  }
  return [...refs];
}
