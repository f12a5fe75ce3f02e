import { limitsOf } from "../config/index.ts";
import { dollarCaps, notPushed, type Stop } from "../governor/index.ts";
import { isFinished, portableEvents } from "../journal/index.ts";
import { EXIT_LOCKED, MINUTE, Mutex, messageOf, SECOND, UserError } from "../support/index.ts";
import { RemoteBranch } from "./branch.ts";
import { RemoteError, RemoteRefusal } from "./errors.ts";
import type { RefUpdate, Remote } from "./git-remote.ts";
import { type MirrorOptions, type StateContents, StateRef } from "./state-ref.ts";
import { describeUnpushed } from "./unpushed.ts";

/** How often to check that the lease is still ours, or whether the remote is back. */
const WATCH_INTERVAL = 15 * SECOND;
/** The share of a cap that may be spent before the spend is pushed to the remote. */
const UNPUSHED_SHARE = 0.05;

interface Push {
  lease: boolean;
  branch?: boolean;
  /** Skips retries and everything else that can wait. */
  hurry?: boolean;
  signal?: AbortSignal;
}

/** Keeps a session's branch and state on a remote. */
export class Mirror {
  readonly branch: RemoteBranch;
  readonly remote: Remote;
  private readonly stateRef: StateRef;
  private readonly pushes = new Mutex();
  private watching = new AbortController();
  private leased = false;
  private behind = false;

  constructor(private readonly options: MirrorOptions) {
    const events = options.events.flatMap(portableEvents);
    this.remote = options.remote;
    this.branch = new RemoteBranch(options, events, options.stored?.snapshot);
    this.stateRef = new StateRef(options, events, this.branch);
    options.journal.subscribe((event) => events.push(...portableEvents(event)));
  }

  /** Set once another runner has the session. Nothing is pushed after that. */
  get lost(): Stop | undefined {
    return this.stateRef.lost;
  }

  /** Throws when another runner was quicker, or the remote is out of reach. */
  async takeLease(): Promise<void> {
    await this.push({ lease: true }).catch(async (error: unknown) => {
      if (error instanceof RemoteError) await this.push({ lease: true });
      else throw error;
    });
    if (this.lost)
      throw new UserError(
        `${this.lost.message}.`,
        "wait for that runner, or run `tilth resume --takeover`",
        EXIT_LOCKED,
      );
    this.leased = true;
  }

  /** Renews the lease and pushes the spend, until the last push. */
  watch(onStop: (stop: Stop) => void): void {
    const { clock, config, journal } = this.options;
    this.watching = new AbortController();
    const { signal } = this.watching;
    const renewal = (config.settings.leaseMinutes * MINUTE) / 3;
    const interval = Math.min(WATCH_INTERVAL, renewal);
    let looking = false;
    const look = async (): Promise<void> => {
      cancel();
      looking = true;
      const due = this.behind || this.spendIsDue || clock.now() - this.stateRef.last.at >= renewal;
      const listing = (): Promise<undefined> =>
        this.pushes.runExclusive(() => this.stateRef.look(signal)).then(() => undefined);
      const failure = await (due ? this.push({ lease: true, signal }) : listing()).catch((error: unknown) => error);
      looking = false;
      if (signal.aborted) return;
      const stop = this.outcomeOf(failure);
      if (stop) onStop(stop);
      if (!this.lost) cancel = clock.alarm(!failure && this.spendIsDue ? 0 : interval, look);
    };
    let cancel = clock.alarm(interval, look);
    signal.addEventListener("abort", () => cancel());
    journal.subscribe(({ type }) => {
      if (type === "model_called" && !looking && !this.behind && !signal.aborted && this.spendIsDue) void look();
    });
  }

  /** Pushes the branch and the state. Returns why the run must end, if it must: an outage is only reported. */
  async publish(signal: AbortSignal): Promise<Stop | undefined> {
    const failure = await this.push({ lease: true, branch: true, signal }).catch((error: unknown) => {
      if (error instanceof RemoteError) return error;
      throw error;
    });
    return signal.aborted ? this.lost : this.outcomeOf(failure);
  }

  /** The last push of the work. Returns the error if not all of it arrived. */
  deliver({ hurry, signal }: Pick<Push, "hurry" | "signal">): Promise<unknown> {
    // In a hurry, there may be no time for another push.
    const push = { lease: this.leased && !hurry, branch: true, hurry, signal };
    return this.pushWithRetries(push, true).catch((error: unknown) => error);
  }

  /** The last push of the state, which gives up the lease. Throws when the state does not arrive. */
  async release({ hurry, signal }: Pick<Push, "hurry" | "signal">): Promise<void> {
    await this.pushWithRetries({ lease: false, hurry, signal }, false);
  }

  private get spendIsDue(): boolean {
    const limits = limitsOf(this.options.config.settings);
    const { spend, last } = this.stateRef;
    const reaches = (unit: keyof typeof spend, cap: number): boolean =>
      cap > 0 && Number((spend[unit] - last[unit] - UNPUSHED_SHARE * cap).toFixed(9)) >= 0;
    return reaches("tokens", limits.maxTokens) || dollarCaps(limits).some((key) => reaches("dollars", limits[key]));
  }

  private outcomeOf(failure: unknown): Stop | undefined {
    const { journal, session, remote } = this.options;
    if (this.lost || !failure) return this.lost;
    if (failure instanceof RemoteRefusal) return notPushed(describeUnpushed(failure, session, remote.name));
    const text = `the run goes on, and will try again to reach the remote: ${messageOf(failure)}`;
    if (!this.behind) journal.warnIfPossible(text);
    this.behind = true;
    return undefined;
  }

  /** Tries three times in an outage. */
  private async pushWithRetries(push: Push, needsWork: boolean): Promise<RemoteError | undefined> {
    this.watching.abort();
    for (let attempt = 1; ; attempt++) {
      const isLast = (error: unknown): boolean =>
        !(error instanceof RemoteError) || error instanceof RemoteRefusal || attempt === 3 || Boolean(push.hurry);
      try {
        const failure = await this.push(push);
        if (!needsWork || isLast(failure)) return failure;
      } catch (error) {
        if (isLast(error)) throw error;
      }
      await this.options.clock.sleep(attempt * SECOND, new AbortController().signal);
    }
  }

  /** Throws if nothing arrived, and returns the error if the state arrived without some of the work. */
  private push({ lease, branch, hurry, signal }: Push): Promise<RemoteError | undefined> {
    const { remote, journal, state } = this.options;
    return this.pushes.runExclusive(async () => {
      const listed = await this.stateRef.look(signal);
      if (this.lost) return undefined;
      if (branch) await this.branch.sync(listed, signal);
      const sender = (contents: StateContents) => (update?: RefUpdate) => this.stateRef.send(contents, update, signal);
      let failure: RemoteError | undefined;
      const succeeds = (attempt: () => Promise<void>): Promise<boolean> =>
        attempt().then(
          () => true,
          (error: unknown) => {
            if (!(error instanceof RemoteError) || signal?.aborted) throw error;
            failure ??= error;
            return false;
          },
        );
      // If the commits cannot be pushed, try the state alone. That only helps if an earlier state has the session's
      // start.
      for (const work of this.stateRef.exists ? [true, false] : [true]) {
        const withBranch = async (): Promise<void> => {
          if (work && !hurry) await this.branch.tryRewriting(sender({ lease, work }), signal);
          await this.branch.deliver(sender({ lease, work }));
        };
        const triesBranch = branch && (!failure || failure instanceof RemoteRefusal);
        const delivered = triesBranch && (await succeeds(withBranch));
        if (!delivered && !(await succeeds(sender({ lease, work, undelivered: branch })))) continue;
        // The unfinished work of a removed task does not have to arrive.
        if (delivered && isFinished(state)) failure = undefined;
        if (this.behind && !failure) {
          this.behind = false;
          journal.say(`the remote ${remote.name} is back`);
        }
        return failure;
      }
      throw failure;
    });
  }
}
