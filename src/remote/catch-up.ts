import { withRemoteFlags } from "../config/index.ts";
import type { Repository } from "../git/index.ts";
import {
  type Event,
  knownCommits,
  lineOf,
  missingFrom,
  portableEvents,
  type Session,
  type SessionState,
  type StateSnapshot,
} from "../journal/index.ts";
import { EXIT_LOCKED, formatDuration, removeTree, replaceFile, Secrets, UserError } from "../support/index.ts";
import { BranchesAndWorktrees } from "../workspace/index.ts";
import type { Remote } from "./git-remote.ts";

/** A lease of this folder's own is void, since its lock is free. */
export function refuseIfLeased(session: Session, { lease }: StateSnapshot, now: number): void {
  const left = lease ? Date.parse(lease.expires) - now : 0;
  if (!lease || left <= 0 || (session.exists() && lease.runner === session.runner)) return;
  const advice = `If it has vanished, its lease ends in ${formatDuration(left)}; --takeover takes it now.`;
  throw new UserError(`Session ${session.id} is held by a runner elsewhere. ${advice}`, undefined, EXIT_LOCKED);
}

/** Gives a session from a remote a folder here, which `catchUp` then fills. */
export function createLocalFolder(
  session: Session,
  { events: [start] }: StateSnapshot,
  { root, gitDir }: Repository,
): void {
  if (start?.type === "session_started" && !session.exists()) session.create([{ ...start, repo: root, gitDir }]);
}

/** The last run's flags are the remembered ones. A history that has lost every run gets this machine's last one back. */
function keepingOwnGuards(events: Event[], { run, flags }: SessionState): Event[] {
  const last = events.findLast((event) => event.type === "run_started");
  if (!last) return run ? events.toSpliced(1, 0, run) : events;
  return events.with(events.indexOf(last), { ...last, flags: withRemoteFlags(flags, last.flags) });
}

/**
 * Brings a session level with what other runners did. If it went its own way here meanwhile, the remote wins, and
 * what happened here is put aside with its spend still counted. Returns warnings. The caller holds the lock.
 */
export async function catchUpWithRemote(
  session: Session,
  { events, state }: ReturnType<Session["read"]>,
  remote: Remote,
  snapshot: StateSnapshot,
  now: number,
): Promise<string[]> {
  const news = missingFrom(events, snapshot.events);
  if (news.length === 0) return [];
  const stamp = `superseded-${now}`;
  const inRepository = await BranchesAndWorktrees.of(session, remote.git, state.start.gitDir);
  const putAside = await inRepository.putAside(stamp, knownCommits(snapshot.events), session.savedPlan()?.copy ?? []);
  if (await remote.git.commitAt(snapshot.head)) await remote.git.setBranch(session.branch, snapshot.head);

  const onlyHere = missingFrom(snapshot.events, events.flatMap(portableEvents));
  const forkedAt = onlyHere[0]?.seq ?? Number.POSITIVE_INFINITY;
  const spent = onlyHere.filter(({ type }) => type === "model_called");
  if (onlyHere.length > 0) replaceFile(session.path(`${stamp}.jsonl`), events.map(lineOf).join(""));
  const shared = events.filter(({ seq }) => seq < forkedAt);

  const letters = [...snapshot.outbox, ...(onlyHere.length > 0 ? session.outbox().queued : [])];
  removeTree(session.path("outbox"));
  const outbox = session.outbox();
  for (const item of letters) outbox.add(item);
  // These notifications were another runner's to write, so none can have been missed here.
  removeTree(session.path("outbox", "newest"));
  if (snapshot.plan) session.savePlan(snapshot.plan, new Secrets());
  session.takenFrom = remote.name;
  replaceFile(
    session.journalPath,
    keepingOwnGuards([...shared, ...spent, ...news], state)
      .map(lineOf)
      .join(""),
  );
  return putAside.map(
    (place) => `another runner went on with this session; work that was only on this machine is kept in ${place}`,
  );
}
