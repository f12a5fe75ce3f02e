import { isAbsolute } from "node:path";
import { type Config, resolveConfig } from "../../config/resolve.ts";
import type { Repository } from "../../git/checkouts/users-checkout.ts";
import { publishedIn } from "../../git/committed-values.ts";
import type { Event } from "../../journal/events.ts";
import { lastKnownCommit, type SessionState } from "../../journal/fold/state.ts";
import { Lock } from "../../journal/store/lock.ts";
import { type OpenJournal, openJournal } from "../../journal/store/open-journal.ts";
import type { Outbox } from "../../journal/store/outbox.ts";
import type { Session } from "../../journal/store/session-folder.ts";
import { narrate } from "../../outputs/narrate.ts";
import { catchUp, refuseIfLeased } from "../../remote/catch-up.ts";
import type { Remote, Stored } from "../../remote/git-remote.ts";
import { Mirror } from "../../remote/mirror.ts";
import { takeStock } from "../../remote/unreachable-commits.ts";
import { Site, type SiteOptions } from "../../workspace/workspace.ts";
import { remoteOf } from "../find/anywhere.ts";
import { repositoryOf } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";
import { refuseStrangersBranch } from "../start/branch-name.ts";

/** A session that this process has locked, level with its remote if it has one. */
export interface Held {
  session: Session;
  lock: Lock;
  read: { events: Event[]; state: SessionState; size: number };
  config: Config;
  repository: Repository;
  remote?: Remote;
  stored?: Stored;
  warnings: string[];
}

export function holding<T>(invocation: Invocation, session: Session, work: (held: Held) => Promise<T>): Promise<T> {
  const { host, home, flags, options } = invocation;
  const load = (): Pick<Held, "read" | "config"> => {
    const read = session.read();
    return { read, config: resolveConfig(home, host.env, flags, read.state.flags) };
  };
  return Lock.holding(session, options.takeover, async (lock) => {
    const local = load();
    const repository = repositoryOf(session);
    const remote = await remoteOf(local.config, repository);
    const stored = await remote?.read(session.id);
    if (!remote || !stored) return work({ session, lock, repository, remote, ...local, warnings: [] });
    if (!options.takeover) refuseIfLeased(session, stored.snapshot, host.clock.now());
    await refuseStrangersBranch(session, remote.git, stored.snapshot);
    const warnings = await catchUp(session, local.read, remote, stored.snapshot, host.clock.now());
    const level = load();
    const corrections = await takeStock(remote, level.read);
    if (corrections.length === 0) return work({ session, lock, repository, remote, stored, ...level, warnings });
    const { journal, close } = openJournal(session, level.read, host.clock, level.config.secrets);
    journal.subscribe((event, state) => invocation.stderr.show(narrate(event, state)));
    try {
      for (const correction of corrections) journal.record(correction);
    } finally {
      close();
    }
    return work({ session, lock, repository, remote, stored, ...load(), warnings });
  });
}

/** What a held session is changed through. */
export interface Opened extends OpenJournal {
  site: Site;
  outbox: Outbox;
  mirror?: Mirror;
}

type Furnishing = Pick<SiteOptions, "signal" | "sandbox" | "granted"> & { copied: string[] };

export async function open({ host: { clock } }: Invocation, held: Held, furnishing?: Furnishing): Promise<Opened> {
  const { session, config, repository, remote, stored, read } = held;
  const { state, events } = read;
  const { copied = [], signal = new AbortController().signal, granted = [], sandbox } = furnishing ?? {};
  const guarded = { taskFile: isAbsolute(state.start.taskFile) ? undefined : state.start.taskFile, copied };
  const site = await Site.open({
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
  config.secrets.forget(await publishedIn(site.git, state.start.base, config.secrets.known));
  const opened = openJournal(session, read, clock, config.secrets);
  const outbox = session.outbox();
  const { journal } = opened;
  const mirror = remote && new Mirror({ session, journal, state, site, config, clock, remote, outbox, events, stored });
  return { ...opened, site, outbox, mirror };
}

/** Works on a session that is not running, and closes its journal afterwards. */
export async function atRest<T>(invocation: Invocation, held: Held, work: (opened: Opened) => Promise<T>): Promise<T> {
  const opened = await open(invocation, held);
  opened.journal.subscribe((event, state) => invocation.screen.show(narrate(event, state)));
  try {
    return await work(opened);
  } finally {
    opened.close();
  }
}
