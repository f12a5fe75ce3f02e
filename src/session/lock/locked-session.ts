import { SharedChecks } from "../../checks/index.ts";
import { type Config, resolveConfig } from "../../config/index.ts";
import { type Repository, valuesInCommit } from "../../git/index.ts";
import {
  type Event,
  lastKnownCommit,
  type OpenJournal,
  type Outbox,
  openJournal,
  pathInRepository,
  refuseNewerVersion,
  type Session,
  type SessionState,
  withSessionLock,
} from "../../journal/index.ts";
import { narrate } from "../../outputs/index.ts";
import {
  catchUpWithRemote,
  correctionsForLostCommits,
  Mirror,
  type Remote,
  refuseIfLeased,
  type StoredState,
} from "../../remote/index.ts";
import type { Lock } from "../../support/index.ts";
import { Workspace, type WorkspaceOptions } from "../../workspace/index.ts";
import { remoteOf } from "../find/anywhere.ts";
import { refuseForeignLocalBranch } from "../find/branch-name.ts";
import { repositoryOf } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";
import { moveToThisCheckout } from "./new-checkout.ts";

/** A session that this process has locked, and that is up to date with its remote if it has one. */
export interface LockedSession {
  session: Session;
  lock: Lock;
  read: { events: Event[]; state: SessionState; size: number };
  config: Config;
  repository: Repository;
  remote?: Remote;
  stored?: StoredState;
  warnings: string[];
}

export function withLockedSession<T>(
  invocation: Invocation,
  session: Session,
  work: (locked: LockedSession) => Promise<T>,
  checkout?: Repository,
): Promise<T> {
  const { host, home, flags, options } = invocation;
  const load = (): Pick<LockedSession, "read" | "config"> => {
    const read = session.read();
    return { read, config: resolveConfig(home, host.env, flags, read.state.flags) };
  };
  return withSessionLock(session, options.takeover, async (lock) => {
    const before = load();
    for (const event of before.read.events) refuseNewerVersion(event, session.journalPath);
    const moved = await moveToThisCheckout(invocation, session, before.config, checkout);
    for (const text of moved) invocation.stderr.warn(text);
    const local = moved.length > 0 ? load() : before;
    const repository = repositoryOf(session);
    const remote = await remoteOf(local.config, repository);
    const stored = await remote?.read(session.id);
    if (!remote || !stored) return work({ session, lock, repository, remote, ...local, warnings: [] });
    if (!options.takeover) refuseIfLeased(session, stored.snapshot, host.clock.now());
    await refuseForeignLocalBranch(session, remote.git, stored.snapshot);
    const warnings = await catchUpWithRemote(session, local.read, remote, stored.snapshot, host.clock.now());
    const caughtUp = load();
    const corrections = await correctionsForLostCommits(remote, caughtUp.read);
    if (corrections.length === 0) return work({ session, lock, repository, remote, stored, ...caughtUp, warnings });
    const { journal, close } = openJournal(session, caughtUp.read, host.clock, caughtUp.config.secrets);
    journal.subscribe((event, state) => invocation.stderr.show(narrate(event, state)));
    try {
      for (const correction of corrections) journal.record(correction);
    } finally {
      close();
    }
    return work({ session, lock, repository, remote, stored, ...load(), warnings });
  });
}

/** A locked session, opened to be changed. */
export interface OpenSession extends OpenJournal {
  workspace: Workspace;
  outbox: Outbox;
  mirror?: Mirror;
}

type RunOptions = Pick<WorkspaceOptions, "signal" | "sandbox" | "granted"> & { copied: string[] };

export async function openSession(
  { host: { clock } }: Invocation,
  locked: LockedSession,
  runOptions?: RunOptions,
): Promise<OpenSession> {
  const { session, config, repository, remote, stored, read } = locked;
  const { state, events } = read;
  const { copied = [], signal = new AbortController().signal, granted = [], sandbox } = runOptions ?? {};
  const { taskFile } = state.start;
  const guarded = { taskFile: pathInRepository(taskFile), copied };
  const workspace = await Workspace.open({
    config,
    clock,
    session,
    repository,
    signal,
    sandbox,
    granted,
    guarded,
    tip: () => lastKnownCommit(state),
  });
  config.secrets.forget(await valuesInCommit(workspace.git, state.start.base, config.secrets.known));
  const opened = openJournal(session, read, clock, config.secrets);
  const outbox = session.outbox();
  const { journal } = opened;
  const mirror =
    remote && new Mirror({ session, journal, state, workspace, config, clock, remote, outbox, events, stored });
  return { ...opened, workspace, outbox, mirror };
}

/** The caller must close the result. */
export function openChecks({ config, session }: LockedSession, { workspace, journal }: OpenSession): SharedChecks {
  const recordsFolder = session.path("proofs");
  return new SharedChecks({ config, workspace, recordsFolder, progress: (event) => journal.record(event) });
}

/** Works on a session that is not running, and closes its journal afterwards. */
export async function withOpenSession<T>(
  invocation: Invocation,
  locked: LockedSession,
  work: (opened: OpenSession) => Promise<T>,
  runOptions?: RunOptions,
): Promise<T> {
  const opened = await openSession(invocation, locked, runOptions);
  opened.journal.subscribe((event, state) => invocation.screen.show(narrate(event, state)));
  try {
    return await work(opened);
  } finally {
    opened.close();
  }
}
