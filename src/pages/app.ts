import { get } from "node:http";
import { describeFailure, type Terms } from "../checks/index.ts";
import type { PageView } from "../results/index.ts";
import type { CommandResult } from "../shell/index.ts";
import { clip, LOOPBACK, oneLine, SECOND, UserError, untilAlarm } from "../support/index.ts";
import type { Shells } from "../workspace/index.ts";
import { type BrowserParts, openPages } from "./browser.ts";
import { relayIntoSandbox } from "./offline-relay.ts";

const POLL_MS = 100;
/** How long to go on waiting once `serve` has returned, since it may have left the app in the background. */
const AFTER_RETURN_MS = 10 * SECOND;

export interface AppParts extends BrowserParts {
  shells: Shells;
  terms: Terms;
}

/** An app that never answered. `ending` says what its command did. */
export interface AppFailure {
  ending: string;
  output: string;
}

/** Whether anything answers on the port, with any status, on either of the loopback addresses. */
function answers(port: number, signal: AbortSignal): Promise<boolean> {
  const ask = (host: string): Promise<boolean> =>
    new Promise((resolve, reject) => {
      get({ host, port, signal, agent: false }, (response) => resolve(Boolean(response.destroy()))).on("error", reject);
    });
  return Promise.any([LOOPBACK, "::1"].map(ask)).catch(() => false);
}

/** Returns what became of the command, unless the app answers in time. */
async function waitForApp(
  { config, clock, signal }: AppParts,
  port: number,
  running: Promise<CommandResult>,
): Promise<string | undefined> {
  const { commandTimeoutSeconds, checkTimeoutSeconds } = config.settings;
  const seconds = Math.min(...[commandTimeoutSeconds, checkTimeoutSeconds].filter(Boolean));
  const waiting = new AbortController();
  const until = AbortSignal.any([signal, waiting.signal]);
  const poll = async (): Promise<undefined> => {
    while (!(await answers(port, until))) await untilAlarm(clock, POLL_MS, until);
  };
  const ended = async (): Promise<string> => {
    const result = await running;
    if (result.ok) await untilAlarm(clock, AFTER_RETURN_MS, until);
    return result.ok ? `ended with nothing on port ${port}` : describeFailure(result);
  };
  const late = untilAlarm(clock, seconds * SECOND, until).then(
    () => `did not answer on port ${port} within ${seconds} s`,
  );
  return Promise.race([poll(), ended(), late]).finally(() => waiting.abort());
}

/** Starts the app in a folder, opens these paths, and ends the app and the browser whatever happens. */
export async function lookAtApp(parts: AppParts, folder: string, paths: string[]): Promise<PageView[] | AppFailure> {
  const { config, shells, signal } = parts;
  const { serve, directory, granted } = parts.terms;
  const ports = shells.slots.portsOf(folder);
  const [port = 0] = ports;
  if (await answers(port, AbortSignal.any([signal, AbortSignal.timeout(SECOND)])))
    throw new UserError(
      `Something already answers on port ${port}, the TILTH_PORT that "serve" needs.`,
      "if setup starts that server, give it one of the nine ports after $TILTH_PORT",
    );
  const relay = config.settings.sandboxOffline ? await relayIntoSandbox(shells.scratch(), port) : undefined;
  const shell = shells.open({ folder }, granted, { forProof: true });
  const running = shell.run((relay?.prefix ?? "") + serve, 0, { endsWithTilth: true, subfolder: directory });
  let ending: string | undefined;
  try {
    ending = await waitForApp(parts, port, running);
    if (!ending) return await openPages(parts, ports, paths);
  } finally {
    await shell.close();
    relay?.close();
    await running;
  }
  return { ending, output: clip((await running).output.replace(/\n?\[exit SIG\w+\]$/, ""), 4000) };
}

export function serveNeverWorked({ serve = "" }: Terms, { ending, output }: AppFailure): UserError {
  const cause = `The app does not start even without any task's work: \`${oneLine(serve, 200)}\` ${ending}.`;
  return new UserError(
    [cause, output].filter(Boolean).join("\n"),
    'correct "serve" or "setup" so that the app listens on localhost:$TILTH_PORT, or leave "serve" out until there is an app',
  );
}
