import type { Notification, Outbox, QueuedNotification } from "../../journal/index.ts";
import { Breaker } from "../../models/index.ts";
import { type Clock, MINUTE, messageOf, untilAlarm, withHint } from "../../support/index.ts";
import { statedWait } from "./delivery-failure.ts";
import type { Destination } from "./destinations.ts";

const ATTEMPTS = 3;
const FIRST_PAUSE_MS = 400;
/** A replay waits no longer than this, since a person is waiting for it. */
const LONGEST_REPLAY_PAUSE = MINUTE;

export type NotificationQueue = Pick<Outbox, "queued" | "add" | "save" | "remove">;

/** `waitMs` is a wait that the destination asked for, which does not count as a failure. */
interface Outcome {
  taken: boolean;
  waitMs?: number;
}

export function isDead({ failures }: QueuedNotification): boolean {
  return Object.values(failures).some((count) => count >= ATTEMPTS);
}

/** Sends the outbox's notifications to each destination, in order and in the background. It never throws. */
export class Notifier {
  private readonly rounds = new Map<Destination, Promise<void>>();
  private readonly breakers = new Map<Destination, Breaker>();
  private readonly aborter = new AbortController();

  constructor(
    private readonly outbox: NotificationQueue,
    private readonly destinations: Destination[],
    private readonly clock: Clock,
    private readonly warn: (text: string) => void,
  ) {}

  post(notification: Notification): void {
    try {
      const dropped = this.outbox.add({ notification, delivered: [], failures: {} });
      if (dropped)
        this.warn(`the notification queue is full, so its oldest (${dropped.notification.type}) was dropped`);
    } catch (error) {
      this.warn(`a notification could not be stored: ${messageOf(error)}`);
    }
    this.deliver();
  }

  /** Starts on whatever is waiting. */
  deliver(): void {
    for (const destination of this.destinations.filter((one) => !this.rounds.has(one))) {
      const round = this.round(destination).catch(() => {});
      this.rounds.set(destination, round);
    }
  }

  /** Waits a little for what is left, then stops. */
  async drain(ms: number): Promise<void> {
    await new Promise<void>((done) => {
      const cancel = this.clock.alarm(ms, done);
      void Promise.all(this.rounds.values()).then(cancel).then(done);
    });
    this.aborter.abort();
  }

  /** Sends everything undelivered, even after three failures. To keep the order, it stops at a destination's first. */
  async replay(): Promise<void> {
    for (const destination of this.destinations) {
      for (const item of this.outbox.queued.filter(({ delivered }) => !delivered.includes(destination.key))) {
        if (!(await this.attemptWithWaits(item, destination))) break;
      }
    }
  }

  private async attemptWithWaits(item: QueuedNotification, destination: Destination): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      const { taken, waitMs } = await this.attempt(item, destination);
      if (!waitMs || waitMs > LONGEST_REPLAY_PAUSE || tries === ATTEMPTS) return taken;
      await this.clock.sleep(waitMs, this.aborter.signal);
    }
  }

  private async round(destination: Destination): Promise<void> {
    const { key, label } = destination;
    const breaker = this.breakers.get(destination) ?? new Breaker(this.clock);
    this.breakers.set(destination, breaker);
    const isDue = ({ delivered, failures }: QueuedNotification): boolean =>
      !delivered.includes(key) && (failures[key] ?? 0) < ATTEMPTS;
    try {
      // Lets the run's own step finish first.
      await this.pause(0);
      const nextDue = (): QueuedNotification | undefined => this.outbox.queued.find(isDue);
      for (let item = nextDue(); item && !this.aborter.signal.aborted; item = nextDue()) {
        if (!breaker.tryPass()) {
          await this.pause(breaker.waitMs);
          continue;
        }
        const { taken, waitMs } = await this.attempt(item, destination);
        if (taken) breaker.succeeded();
        else if (waitMs) breaker.pause(waitMs);
        else {
          breaker.failed();
          if (isDue(item)) await this.pause(FIRST_PAUSE_MS * (item.failures[key] ?? 1));
          else {
            const fact = `${label} did not accept a ${item.notification.type} notification (${item.lastError}) in ${ATTEMPTS} tries.`;
            this.warn(withHint(fact, "check the destination, then send it again with `tilth dlq replay`"));
          }
        }
      }
    } finally {
      this.rounds.delete(destination);
    }
  }

  private async attempt(item: QueuedNotification, { key, send }: Destination): Promise<Outcome> {
    const { signal } = this.aborter;
    const failure = await send(item.notification, signal);
    // Another process may have the session's lock by now, so the outbox must not be changed.
    if (signal.aborted) return { taken: false };
    const waitMs = failure && statedWait(failure, this.clock.now());
    if (failure)
      Object.assign(item, {
        lastError: failure.cause,
        failures: { ...item.failures, [key]: (item.failures[key] ?? 0) + (waitMs ? 0 : 1) },
      });
    else item.delivered.push(key);
    if (this.destinations.every((one) => item.delivered.includes(one.key))) this.outbox.remove(item);
    else this.outbox.save(item);
    return { taken: !failure, waitMs };
  }

  private pause(ms: number): Promise<void> {
    return untilAlarm(this.clock, ms, this.aborter.signal);
  }
}
