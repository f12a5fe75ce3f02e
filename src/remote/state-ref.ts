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
  /** The remote's state that the session was last brought level with. */
  stored?: StoredState;
}

/** What a push of the state is to say and hold. */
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
  /** When this process last pushed it, and what had been spent by then. */
  last: { at: number; tokens: number; dollars: number };
  private commit: string;
  /** Where it says that the branch was left. */
  private pushed?: string;
  /** Whether each state descends from the last, which a rule against force pushes may demand of every ref. */
  private chained = false;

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

  /** Returns where the branch is. A state that has moved is still ours only if it is a push of ours whose answer was lost. */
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

  /** Pushes it, together with an update of the branch. */
  async send(parcel: StateContents, update?: RefUpdate, signal?: AbortSignal): Promise<void> {
    const { remote, session, state, clock } = this.options;
    const { spend } = this;
    // What people pushed counts as taken up only if the commits that took it up arrive.
    const pushed = update?.to ?? (parcel.work ? this.branch.pushed : this.pushed);
    const work = parcel.work ? [lastKnownCommit(state), ...[...state.tasks.values()].flatMap(commitsOf)] : [];
    // Before any wait, or it could name a later commit than those that travel with it.
    const snapshot = { ...this.snapshot(parcel), pushed };
    await refuseSecrets(this.options, [...work, ...(update ? [update.to] : [])], this.branch.pushed);
    const isChained = this.exists && (this.chained || !parcel.work);
    const parents = [...(isChained ? [this.commit] : []), ...work, ...(pushed ? [pushed] : [])];
    const commit = await remote.commitState(snapshot, parents);
    try {
      await remote.push(
        [{ ref: stateRef(session.id), from: this.commit, to: commit }, ...(update ? [update] : [])],
        signal,
      );
    } catch (error) {
      if (!(error instanceof RemoteRefusal) || isChained || !this.exists) throw error;
      this.chained = true;
      return this.send(parcel, update, signal);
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
