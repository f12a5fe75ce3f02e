import { resolveConfig } from "../../config/index.ts";
import { exitCodeOf } from "../../governor/index.ts";
import { listSessions, matchId, type QueuedNotification, type Session } from "../../journal/index.ts";
import { destinationsFor, isDead, Notifier } from "../../outputs/index.ts";
import {
  currentRepository,
  type FoundSession,
  findSessions,
  type Invocation,
  pickSession,
  remoteOf,
  withLockedSession,
  withOpenSession,
} from "../../session/index.ts";
import { columns, oneLine, plural, UserError } from "../../support/index.ts";
import type { Command } from "../host.ts";

type SessionOutbox = Pick<FoundSession, "undelivered" | "choose">;

/** The named session, or else all of this repository's sessions, oldest first. */
async function sessionsFor(invocation: Invocation): Promise<SessionOutbox[]> {
  const { home, host, flags, argument } = invocation;
  const config = resolveConfig(home, host.env, flags);
  const local = (session: Session): SessionOutbox => ({
    undelivered: () => session.outbox().queued,
    choose: () => session,
  });
  if (argument !== undefined && !config.settings.remote) return [local(await pickSession(invocation))];
  const repository = await currentRepository(invocation);
  const remote = await remoteOf(config, repository);
  if (!remote) return listSessions(home, repository.gitDir).map(local);
  const all: FoundSession[] = [];
  for await (const candidate of findSessions(invocation, repository, remote, () => true)) all.unshift(candidate);
  if (argument === undefined) return all;
  const ids = all.map(({ id }) => id);
  const named = matchId(ids, argument);
  return named ? all.filter(({ id }) => id === named) : [local(await pickSession(invocation))];
}

function show({ options, stdout }: Invocation, queued: QueuedNotification[]): void {
  const rows = queued.map((item) => ({
    ...item.notification,
    state: isDead(item) ? "dead" : "queued",
    error: item.lastError,
  }));
  const table = rows.map(({ id, type, state, error = "", text }) => {
    const headline = oneLine(text.replace(/^.*?\): /, ""), 80);
    return [id, type, state, error, headline];
  });
  if (options.json) stdout.json(rows);
  else stdout.say(rows.length === 0 ? "Nothing is undelivered." : columns(table));
}

function replay(invocation: Invocation, session: Session): Promise<QueuedNotification[]> {
  return withLockedSession(invocation, session, (locked) =>
    withOpenSession(invocation, locked, async ({ outbox, mirror }) => {
      const { settings, variables } = locked.config;
      const before = outbox.queued.length;
      if (before === 0) return [];
      if (!settings.notifyUrl)
        throw new UserError(
          "TILTH_NOTIFY_URL is not set, and is never stored.",
          "set it to the URL that these notifications should go to",
        );
      const destinations = destinationsFor(settings.notifyUrl, variables);
      await new Notifier(outbox, destinations, invocation.host.clock, () => {}).replay();
      invocation.screen.say(`sent ${plural(before - outbox.queued.length, "notification")} of session ${session.id}`);
      if (locked.stored) await mirror?.release({});
      return outbox.queued;
    }),
  );
}

export const command: Command = async ({ argument: verb, ...rest }) => {
  const invocation = { ...rest, argument: rest.operands[1] };
  if (verb !== "list" && verb !== "replay")
    throw new UserError(`There is no "dlq ${verb}".`, "use `tilth dlq list` or `tilth dlq replay`");
  const left: QueuedNotification[] = [];
  for (const { undelivered, choose } of await sessionsFor(invocation)) {
    const queued = undelivered();
    left.push(...(verb === "replay" && queued.length > 0 ? await replay(invocation, choose()) : queued));
  }
  show(invocation, left);
  return verb === "replay" && left.length > 0 ? exitCodeOf({ reason: "provider_error" }) : 0;
};
