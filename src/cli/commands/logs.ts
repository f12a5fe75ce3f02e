import { setTimeout as sleep } from "node:timers/promises";
import { applyEvent, type Event, fold, JournalReader, lockOwnerOf } from "../../journal/index.ts";
import { logLines } from "../../outputs/index.ts";
import { pickSession } from "../../session/index.ts";
import { UserError } from "../../support/index.ts";
import type { Command } from "../host.ts";

const POLL_MS = 200;

export const command: Command = async (invocation) => {
  const { options, stdout } = invocation;
  const session = await pickSession(invocation);
  const { events, state: latest } = session.read();
  if (options.task !== undefined && !latest.tasks.has(options.task)) {
    throw new UserError(
      `Session ${session.id} has no task ${options.task}.`,
      `list its tasks with \`tilth status ${session.id}\``,
    );
  }
  const wanted = (event: Event): boolean => options.task === undefined || event.task === options.task;
  if (options.json && options.follow)
    throw new UserError(
      "--json prints one document, so it cannot follow a session.",
      `use \`tail -f ${session.journalPath}\``,
    );
  if (options.json) {
    stdout.json(events.filter(wanted));
    return 0;
  }

  const state = fold(events.slice(0, 1));
  const reader = new JournalReader(session.journalPath);
  for (;;) {
    // Check the lock before reading, so that the run's last events are not missed.
    const more = options.follow && lockOwnerOf(session) && stdout.stream.writable;
    for (const event of reader.read()) {
      applyEvent(state, event);
      if (wanted(event)) stdout.show(logLines(event, state));
    }
    if (!more) return 0;
    await sleep(POLL_MS);
  }
};
