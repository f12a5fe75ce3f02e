import type { Config } from "../config/index.ts";
import { keepsItsCause, type Stop } from "../governor/index.ts";
import {
  anonymous,
  anonymousEvent,
  type Event,
  FORMAT,
  lastKnownCommit,
  type Outbox,
  type QueuedNotification,
  type StateSnapshot,
} from "../journal/index.ts";
import { type Clock, MINUTE, version } from "../support/index.ts";
import type { RemoteBranch } from "./branch.ts";
import { RemoteRefusal } from "./errors.ts";
import { type RefUpdate, type Remote, type StoredState, stateRef } from "./git-remote.ts";
import type { RemoteContext } from "./reviewers-commits.ts";
import { refuseSecrets } from "./secret-guard.ts";
import { commitsOf } from "./unreachable-commits.ts";

export interface MirrorOptions extends RemoteContext {
  config: Config;
  clock: Clock;
  remote: Remote;
  outbox: Outbox;
  events: Event[];
  /** The remote's state that the session last caught up with. */
  stored?: StoredState;
}

/** What a push of the state includes. */
export interface StateContents {
  lease: boolean;
  /** Whether the session's commits go with it. */
  work: boolean;
  /** Whether the branch has just failed to arrive, so that the session cannot be called done. */
  undelivered?: boolean;
}

function portableNotification({ lastError, ...item }: QueuedNotification): QueuedNotification {
  const { needs_you, ...notification } = item.notification;
  const { reason, text } = notification;
  const kept = keepsItsCause(reason) && reason !== "empty_responses" ? text : (text.split("\n")[0] ?? "");
  return { ...item, notification: { ...notification, text: anonymous(kept) } };
}

/** A session's state on a remote. It is also the lease, and changes only by compare-and-swap. */
export class StateRef {
  /** Set once another runner has the session. */
  lost?: Stop;
  /** When this process last pushed the state, and what had been spent by then. */
  last: { at: number; tokens: number; dollars: number };
  private commit: string;
  /** The branch's commit according to the pushed state. */
  private pushed?: string;
  /** Whether each state commit descends from the last, for a remote that forbids force pushes on every ref. */
  private fastForwardOnly = false;

  constructor(
    private readonly options: MirrorOptions,
    private readonly events: Event[],
    private readonly branch: RemoteBranch,
  ) {
    this.commit = options.stored?.commit ?? "";
    this.pushed = options.stored?.snapshot.pushed;
    this.last = { at: 0, ...this.spend };
  }

  get exists(): boolean {
    return this.commit !== "";
  }

  get spend(): { tokens: number; dollars: number } {
    const { tokens, dollars } = this.options.state.usage;
    return { tokens, dollars: dollars ?? 0 };
  }

  /**
   * Returns the remote branch's commit. If the state has moved, the lease is lost, unless that was our own push and
   * only its reply went missing.
   */
  async look(signal?: AbortSignal): Promise<string | undefined> {
    const { remote, session } = this.options;
    const refs = await remote.list([stateRef(session.id), this.branch.ref], signal);
    if (!this.lost && (refs.get(stateRef(session.id)) ?? "") !== this.commit) {
      const stored = await remote.read(session.id, signal);
      if (stored && remote.ownStateCommits.has(stored.commit)) {
        this.commit = stored.commit;
        this.pushed = this.branch.pushed = stored.snapshot.pushed;
      } else
        this.lost = {
          reason: "lease_lost",
          message: `session ${session.id} was taken on ${remote.name} by another runner`,
        };
    }
    return refs.get(this.branch.ref);
  }

  /** Pushes the state, together with an update of the branch. */
  async send(contents: StateContents, update?: RefUpdate, signal?: AbortSignal): Promise<void> {
    const { remote, session, state, clock } = this.options;
    const { spend } = this;
    // What others pushed counts as taken in only if the commits that include it arrive too.
    const pushed = update?.to ?? (contents.work ? this.branch.pushed : this.pushed);
    const work = contents.work ? [lastKnownCommit(state), ...[...state.tasks.values()].flatMap(commitsOf)] : [];
    // Take the snapshot before any `await`, or it could name a later commit than those that are pushed with it.
    const snapshot = { ...this.snapshot(contents), pushed };
    await refuseSecrets(this.options, [...work, ...(update ? [update.to] : [])], this.branch.pushed);
    const isFastForward = this.exists && (this.fastForwardOnly || !contents.work);
    const parents = [...(isFastForward ? [this.commit] : []), ...work, ...(pushed ? [pushed] : [])];
    const commit = await remote.commitState(snapshot, parents);
    const stateUpdate = { ref: stateRef(session.id), from: this.commit, to: commit };
    try {
      await remote.push(update ? [stateUpdate, update] : [stateUpdate], signal);
    } catch (error) {
      if (!(error instanceof RemoteRefusal) || isFastForward || !this.exists) throw error;
      this.fastForwardOnly = true;
      return this.send(contents, update, signal);
    }
    [this.commit, this.pushed, this.last] = [commit, pushed, { at: clock.now(), ...spend }];
    if (update) this.branch.pushed = pushed;
  }

  private snapshot({ lease, undelivered }: StateContents): StateSnapshot {
    const { session, state, outbox, clock, config } = this.options;
    const expires = new Date(clock.now() + config.settings.leaseMinutes * MINUTE).toISOString();
    const withheld =
      undelivered && state.stop?.reason === "all_done" && this.events.findLast(({ type }) => type === "stopped");
    return {
      format: FORMAT,
      version: version(),
      lease: lease ? { runner: session.runner, host: "another machine", expires } : null,
      head: lastKnownCommit(state),
      rewritable: this.branch.rewritable,
      events: this.events.filter((event) => event !== withheld).map(anonymousEvent),
      plan: session.savedPlan(),
      outbox: outbox.queued.map(portableNotification),
    };
  }
}
