import { constants } from "node:os";
import type { Governor } from "../governor/index.ts";
import type { ClientPool } from "../models/index.ts";
import type { Stream } from "../outputs/screen.ts";
import { UserError, withHint } from "../support/index.ts";

export interface Signals {
  /** Returns a function that removes the handler. */
  onSignal(signal: NodeJS.Signals, handler: () => void): () => void;
  exit(code: number): void;
  stderr: Stream;
}

/** GitHub Actions gives a cancelled job 7.5 seconds. `tilth resume` recovers whatever is unsaved by then. */
const LAST_MOMENT_MS = 7300;
const CUT_SHORT = withHint("Tilth had to end at once, so the work may not be pushed", "push it with `tilth push`");

const ENDING = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Returns an abort signal that fires, with an error, when the process is interrupted. */
export function interruptionOf(host: Signals, defer: (undo: () => void) => void): AbortSignal {
  const controller = new AbortController();
  for (const name of ENDING) {
    const error = new UserError(`Interrupted by ${name}.`, undefined, 128 + constants.signals[name]);
    defer(host.onSignal(name, () => controller.abort(error)));
  }
  return controller.signal;
}

/** Turns signals into a stop. Returns a function that removes the handlers. */
export function obeySignals(host: Signals, governor: Governor, pool: ClientPool): () => void {
  let lastMoment: NodeJS.Timeout | undefined;
  const removers = ENDING.map((name) =>
    host.onSignal(name, () => {
      const signal = constants.signals[name];
      const cutShort = (): void => {
        host.stderr.write(`warning: ${CUT_SHORT}\n`);
        host.exit(128 + signal);
      };
      if (lastMoment && name === "SIGINT") return cutShort();
      lastMoment ??= setTimeout(cutShort, LAST_MOMENT_MS);
      governor.halt({ reason: "interrupted", message: `the run was interrupted by ${name}`, signal });
    }),
  );
  removers.push(host.onSignal("SIGUSR2", () => pool.resetBreakers()));
  return () => {
    clearTimeout(lastMoment);
    for (const remove of removers) remove();
  };
}
