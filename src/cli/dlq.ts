import { resolveConfig } from "../config/resolve.ts";
import { EXIT_CODES } from "../governor/stops.ts";
import type { Letter } from "../journal/outbox.ts";
import { listSessions, type Session } from "../journal/store.ts";
import { Courier, isDead } from "../outputs/notify/courier.ts";
import { destinationsFor } from "../outputs/notify/destinations.ts";
import { UserError } from "../support/errors.ts";
import { columns, oneLine, plural } from "../support/text.ts";
import { atRest, holding } from "./hold.ts";
import type { Command, Invocation } from "./host.ts";
import { pickAnywhere } from "./remote-sessions.ts";
import { currentRepository } from "./sessions.ts";

/** The session that is named, or the remote's latest, or else each of this repository's that has anything undelivered. */
async function sessionsFor(invocation: Invocation): Promise<Session[]> {
  const { home, host, flags, argument } = invocation;
  if (argument !== undefined || resolveConfig(home, host.env, flags).settings.remote)
    return [await pickAnywhere(invocation)];
  return listSessions(home, (await currentRepository(invocation)).gitDir).filter(
    (session) => session.outbox().letters.length > 0,
  );
}

function show({ options, stdout }: Invocation, letters: Letter[]): void {
  const rows = letters.map((letter) => ({
    ...letter.notification,
    state: isDead(letter) ? "dead" : "queued",
    error: letter.lastError,
  }));
  if (options.json) stdout.json(rows);
  else if (rows.length === 0) stdout.say("Nothing is undelivered.");
  else
    stdout.say(
      columns(
        rows.map(({ id, type, state, error = "", text }) => [
          id,
          type,
          state,
          error,
          oneLine(text.replace(/^.*?\): /, ""), 80),
        ]),
      ),
    );
}

function replay(invocation: Invocation, session: Session): Promise<Letter[]> {
  return holding(invocation, session, (held) =>
    atRest(invocation, held, async ({ outbox, mirror }) => {
      const { settings, variables } = held.config;
      const before = outbox.letters.length;
      if (before === 0) return [];
      if (!settings.notifyUrl)
        throw new UserError("TILTH_NOTIFY_URL is not set, and is never stored. Set it to where these should go.");
      await new Courier(
        outbox,
        destinationsFor(settings.notifyUrl, variables),
        invocation.host.clock,
        () => {},
      ).replay();
      invocation.screen.say(`sent ${plural(before - outbox.letters.length, "notification")} of session ${session.id}`);
      if (held.stored) await mirror?.release({ branch: false, hurry: false });
      return outbox.letters;
    }),
  );
}

export const command: Command = async ({ argument: verb, second, ...rest }) => {
  const invocation = { ...rest, argument: second };
  if (verb !== "list" && verb !== "replay")
    throw new UserError(`There is no "dlq ${verb}". Use tilth dlq list or tilth dlq replay.`);
  const left: Letter[] = [];
  for (const session of await sessionsFor(invocation)) {
    if (verb === "replay") left.push(...(await replay(invocation, session)));
    else if (invocation.flags.remote)
      left.push(...(await holding(invocation, session, async () => session.outbox().letters)));
    else left.push(...session.outbox().letters);
  }
  show(invocation, left);
  return verb === "replay" && left.length > 0 ? EXIT_CODES.provider_error : 0;
};
