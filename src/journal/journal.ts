import { type Clock, type Secrets, version, words } from "../support/index.ts";
import type { Event, NewEvent } from "./events.ts";
import { applyEvent } from "./fold/fold.ts";
import type { SessionState } from "./fold/state.ts";

export type Subscriber = (event: Event, state: SessionState) => void;

/** Names and hashes that resume depends on. A secret that happens to equal one must not garble it. */
const VERBATIM = new Set(
  words(`
  type at task id role kind reason status cap work commit base onto tip theirs merges follows noteId only branch renamed
  change tree proof why purpose version
`),
);

function masked(value: unknown, secrets: Secrets): unknown {
  if (typeof value === "string") return secrets.mask(value);
  if (Array.isArray(value)) return value.map((item) => masked(item, secrets));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, VERBATIM.has(key) ? item : masked(item, secrets)]),
  );
}

/** The one way that anything happens to a session: an event is stored, folded into the state, then shown. */
export class Journal {
  private readonly subscribers: Subscriber[] = [];
  private readonly undelivered: Event[] = [];
  private hasStartedRun = false;
  private hasWritten = false;

  constructor(
    readonly state: SessionState,
    private readonly store: (event: Event) => void,
    private readonly clock: Clock,
    private readonly secrets: Secrets,
  ) {}

  subscribe(subscriber: Subscriber): void {
    this.subscribers.push(subscriber);
  }

  record(draft: NewEvent): void {
    this.publish(draft, this.store);
  }

  /** Shows the event even if it cannot be stored, since the user must see a stop when the disk is full. */
  recordIfPossible(draft: NewEvent): void {
    const { seq } = this.state;
    try {
      this.record(draft);
    } catch {
      if (this.state.seq === seq) this.publish(draft, () => {});
    }
  }

  private publish(draft: NewEvent, store: (event: Event) => void): void {
    const { seq, run, stop } = this.state;
    this.hasStartedRun ||= draft.type === "run_started";
    const stamp = { seq: seq + 1, at: new Date(this.clock.now()).toISOString() };
    const idle = run && !stop && !this.hasStartedRun && { idle: true };
    const writer = !this.hasWritten && { version: version() };
    const event = masked({ ...stamp, ...draft, ...idle, ...writer }, this.secrets) as Event;
    store(event);
    this.hasWritten = true;
    applyEvent(this.state, event);
    // A subscriber may record too; all of them must still see events in order.
    if (this.undelivered.push(event) > 1) return;
    try {
      for (const next of this.undelivered) for (const subscriber of this.subscribers) subscriber(next, this.state);
    } finally {
      this.undelivered.length = 0;
    }
  }

  say(text: string): void {
    this.record({ type: "notice", level: "info", text });
  }

  warn(text: string): void {
    this.record({ type: "notice", level: "warning", text });
  }

  warnIfPossible(text: string): void {
    this.recordIfPossible({ type: "notice", level: "warning", text });
  }
}
