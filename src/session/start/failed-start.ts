import { readFileSync } from "node:fs";
import { join } from "node:path";
import { destinations, parseDotenv, resolveConfig, variableOf } from "../../config/index.ts";
import type { QueuedNotification } from "../../journal/index.ts";
import { destinationsFor, failedStart, type NotificationQueue, Notifier } from "../../outputs/index.ts";
import { RemoteError } from "../../remote/index.ts";
import { type Environment, EXIT_LOCKED, ifPresent, SECOND, UserError } from "../../support/index.ts";
import { repositoryFolder } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";

/** Longer than at a stop, since there is no session to keep the notification for later. */
const PATIENCE = 10 * SECOND;

/** Reads the variables without validating them, since a bad setting may be why the run could not start. */
function variablesOf({ home, host }: Invocation): Environment {
  const { values } = parseDotenv(ifPresent(() => readFileSync(join(home, ".env"))) ?? Buffer.alloc(0));
  return { ...values, ...Object.fromEntries(Object.entries(host.env).filter(([, value]) => value?.trim())) };
}

/** Only a remote's error may leave the machine. Any other can quote an endpoint, a path or a command's output. */
function causeOf({ home, host }: Invocation, error: unknown): string | undefined {
  return error instanceof RemoteError ? resolveConfig(home, host.env, {}).secrets.mask(error.message) : undefined;
}

function inMemory(): NotificationQueue {
  const queued: QueuedNotification[] = [];
  return { queued, add: (item) => void queued.push(item), save: () => {}, remove: () => queued.pop() };
}

async function notifyOfFailure(invocation: Invocation, error: unknown): Promise<boolean> {
  const variables = variablesOf(invocation);
  const urls = destinations.schema.safeParse(variables[variableOf("notifyUrl")]?.trim()).data;
  if (!urls) return true;
  const { clock } = invocation.host;
  const waiting = inMemory();
  const notifier = new Notifier(waiting, destinationsFor(urls, variables), clock, () => {});
  const reason = error instanceof UserError ? "config_error" : "error";
  notifier.post(failedStart(repositoryFolder(invocation), reason, causeOf(invocation, error), clock.now()));
  await notifier.drain(PATIENCE);
  return waiting.queued.length === 0;
}

/**
 * A run that has started notifies of its own stop. This covers one that could not start, unless its session was locked.
 */
export function notifyingOfFailedStart<I extends Invocation>(
  command: (invocation: I) => Promise<number>,
): (invocation: I) => Promise<number> {
  return (invocation) =>
    command(invocation).catch(async (error: unknown) => {
      if (error instanceof UserError && error.exitCode === EXIT_LOCKED) throw error;
      if (!(await notifyOfFailure(invocation, error).catch(() => false)))
        invocation.stderr.warn("the notification that this run could not start was not delivered");
      throw error;
    });
}
