import { destinationsFor, Notifier, notificationOf } from "../../outputs/index.ts";
import { plural, SECOND, withHint } from "../../support/index.ts";
import type { Invocation } from "../invocation.ts";
import type { LockedSession, OpenSession } from "../lock/locked-session.ts";

/** Sends a notification for each notable event from now on. Undefined when no destination is set. */
export async function startNotifying(
  { host }: Invocation,
  { config, read }: LockedSession,
  { journal, outbox }: OpenSession,
): Promise<Notifier | undefined> {
  const urls = config.settings.notifyUrl;
  if (!urls) return undefined;
  const warn = (text: string): void => journal.warnIfPossible(text);
  const notifier = new Notifier(outbox, destinationsFor(urls, config.variables), host.clock, warn);

  // A kill may have come between the journal's last event and its notification.
  const last = read.events.at(-1);
  const missed = last && notificationOf(last, read.state);
  if (missed && outbox.newest !== undefined && outbox.newest < missed.id) notifier.post(missed);
  journal.subscribe((event, state) => {
    const notification = notificationOf(event, state);
    if (notification) notifier.post(notification);
  });
  notifier.deliver();
  return notifier;
}

export async function finishNotifying(
  { screen }: Invocation,
  { outbox }: OpenSession,
  notifier: Notifier | undefined,
  hurry = false,
): Promise<void> {
  await notifier?.drain((hurry ? 1 : 3) * SECOND);
  const left = outbox.queued.length;
  if (left === 0) return;
  const hint = "list them with `tilth dlq list`, and send them with `tilth dlq replay`";
  screen.warn(withHint(`${plural(left, "notification")} not delivered`, hint));
}
