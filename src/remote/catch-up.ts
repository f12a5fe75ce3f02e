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

/**
 * A lease is a runner's time-limited lock on the remote. This folder's own lease is stale, since its local lock is
 * free.
 */
export function refuseIfLeased(session: Session, { lease }: StateSnapshot, now: number): void {
  const left = lease ? Date.parse(lease.expires) - now : 0;
  if (!lease || left <= 0 || (session.exists() && lease.runner === session.runner)) return;
  const hint = `if that runner has vanished, its lease ends in ${formatDuration(left)}; \`tilth resume ${session.id} --takeover\` takes it now`;
  throw new UserError(`Session ${session.id} is locked by a runner elsewhere.`, hint, EXIT_LOCKED);
}

/** Creates the local folder for a session from a remote, which `catchUpWithRemote` then fills. */
export function createLocalFolder(
  session: Session,
  { events: [start] }: StateSnapshot,
  { root, gitDir }: Repository,
): void {
  if (start?.type === "session_started" && !session.exists()) session.create([{ ...start, repo: root, gitDir }]);
}

/**
 * Flags are remembered from the last run's event, so a remote's history must not replace this machine's safety flags.
 * If that history has no run at all, this machine's last run is put back.
 */
function keepingOwnGuards(events: Event[], { run, flags }: SessionState): Event[] {
  const last = events.findLast((event) => event.type === "run_started");
  if (!last) return run ? events.toSpliced(1, 0, run) : events;
  return events.with(events.indexOf(last), { ...last, flags: withRemoteFlags(flags, last.flags) });
}

/**
 * Updates a session with what other runners did. If the local copy has diverged, the remote wins, and the local work is
 * put aside with its spend still counted. Returns warnings. The caller must have the session's lock.
 */
export async function catchUpWithRemote(
  session: Session,
  { events, state }: ReturnType<Session["read"]>,
  remote: Remote,
  snapshot: StateSnapshot,
  now: number,
): Promise<string[]> {
  const updates = missingFrom(events, snapshot.events);
  if (updates.length === 0) return [];
  const stamp = `superseded-${now}`;
  const inRepository = await BranchesAndWorktrees.of(session, remote.git, state.start.gitDir);
  const putAside = await inRepository.putAside(stamp, knownCommits(snapshot.events), session.savedPlan()?.copy ?? []);
  if (await remote.git.commitAt(snapshot.head)) await remote.git.setBranch(session.branch, snapshot.head);

  const onlyHere = missingFrom(snapshot.events, events.flatMap(portableEvents));
  const forkedAt = onlyHere[0]?.seq ?? Number.POSITIVE_INFINITY;
  const spent = onlyHere.filter(({ type }) => type === "model_called");
  if (onlyHere.length > 0) replaceFile(session.path(`${stamp}.jsonl`), events.map(lineOf).join(""));
  const shared = events.filter(({ seq }) => seq < forkedAt);

  const queued = [...snapshot.outbox, ...(onlyHere.length > 0 ? session.outbox().queued : [])];
  removeTree(session.path("outbox"));
  const outbox = session.outbox();
  for (const item of queued) outbox.add(item);
  // These notifications were another runner's to write, so none can have been missed here.
  removeTree(session.path("outbox", "newest"));
  if (snapshot.plan) session.savePlan(snapshot.plan, new Secrets());
  session.takenFrom = remote.name;
  replaceFile(
    session.journalPath,
    keepingOwnGuards([...shared, ...spent, ...updates], state)
      .map(lineOf)
      .join(""),
  );
  return putAside.map(
    (place) => `another runner continued this session; work that was only on this machine is kept in ${place}`,
  );
}
