import { afterPush, type Governor, type Stop } from "../../governor/index.ts";
import { isFinished, type Session } from "../../journal/index.ts";
import { mentionUnreadNotes } from "../../loops/index.ts";
import { BUNDLE, describeUnpushed, OUTPUT_SHOWN, RemoteError } from "../../remote/index.ts";
import { type Clock, messageOf } from "../../support/index.ts";
import { removeBundle, writeBundle } from "../../workspace/index.ts";
import type { OpenSession } from "../lock/locked-session.ts";

/** How long after a signal each push may last, so that there is time left to say how it went. */
const WORK_CUTOFF_MS = 6000;
const STATE_CUTOFF_MS = 7000;

/** The pushes at the end of a run: first the work, then the state, which records whether the work arrived. */
export class LastPush {
  private readonly work = new AbortController();
  private readonly state = new AbortController();
  private hurry = false;
  private unpushed?: string;

  constructor(
    private readonly opened: OpenSession,
    private readonly session: Session,
  ) {}

  /** Returns a function that disarms the cutoffs. */
  hurryIfInterrupted(governor: Governor, clock: Clock): () => void {
    const alarms: (() => void)[] = [];
    governor.signal.addEventListener("abort", () => {
      this.hurry = governor.halted?.reason === "interrupted";
      if (!this.hurry) return;
      alarms.push(clock.alarm(WORK_CUTOFF_MS, () => this.work.abort()));
      alarms.push(clock.alarm(STATE_CUTOFF_MS, () => this.state.abort()));
    });
    return () => {
      for (const disarm of alarms) disarm();
    };
  }

  /** Pushes the work, and returns the stop, updated if the push failed. */
  async deliver(stop: Stop): Promise<Stop> {
    const { mirror, journal } = this.opened;
    if (!mirror) return stop;
    await this.pushWork(stop.message);
    return mirror.lost ?? afterPush(stop, this.unpushed, isFinished(journal.state));
  }

  /** Like `deliver`, for a session that has already stopped. Returns why the work was not pushed. */
  async deliverAfterStop(): Promise<string | undefined> {
    const { mirror, journal } = this.opened;
    const { stop } = journal.state;
    await this.pushWork();
    if (!mirror || mirror.lost || !stop || stop.unpushed === this.unpushed) return this.unpushed;
    // The unpushed work is on another machine, so the stop's message and hint still apply.
    if (!this.unpushed && journal.state.listed.some(({ lost, commit }) => lost && !commit)) return undefined;
    journal.record({ type: "stopped", stop: afterPush(stop, this.unpushed, isFinished(journal.state)) });
    return this.unpushed;
  }

  /** Pushes the state and gives up the lease. Returns the error if that fails. */
  async release(): Promise<unknown> {
    const { mirror, journal } = this.opened;
    const failure = await this.releaseWithLateNotes().catch((error: unknown) => {
      journal.warnIfPossible(
        `the remote does not know of this stop, since the state was not pushed: ${messageOf(error)}`,
      );
      return error;
    });
    if (mirror?.lost && journal.state.stop?.reason !== "lease_lost")
      journal.recordIfPossible({ type: "stopped", stop: mirror.lost });
    return failure;
  }

  /** Repeats the push if a note arrives during it, since this machine may be gone by the next run. */
  private async releaseWithLateNotes(): Promise<void> {
    const { mirror, journal } = this.opened;
    const inbox = this.session.inbox();
    do {
      if (!inbox.isEmpty) await mentionUnreadNotes({ inbox, journal });
      await mirror?.release({ hurry: this.hurry, signal: this.state.signal });
    } while (!inbox.isEmpty);
  }

  /** `shown` is a message that the user will see anyway, so it is not repeated as a warning. */
  private async pushWork(shown?: string): Promise<void> {
    const { mirror, journal, workspace } = this.opened;
    if (!mirror || mirror.lost) return;
    const path = this.session.path(BUNDLE);
    // Write the bundle first, since the process may be killed during the push.
    await writeBundle(workspace.git, this.session, journal.state.base, path);
    const failure = await mirror.deliver({ hurry: this.hurry, signal: this.work.signal });
    if (!failure) return mirror.lost ? undefined : removeBundle(path);
    const isQuotedWhole = failure instanceof RemoteError && failure.output.length <= OUTPUT_SHOWN;
    if (!isQuotedWhole && messageOf(failure) !== shown) journal.warnIfPossible(messageOf(failure));
    this.unpushed = describeUnpushed(failure, this.session, mirror.remote.name);
  }
}
