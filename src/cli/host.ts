import type { Readable } from "node:stream";
import { tilthHome } from "../config/home.ts";
import type { Flags } from "../config/resolve.ts";
import { SETTING_KEYS } from "../config/settings.ts";
import { Screen, type Stream } from "../outputs/screen.ts";
import type { Clock } from "../support/clock.ts";
import type { Environment } from "../support/secrets.ts";

/** All that the CLI takes from the process around it. */
export interface Host {
  env: Environment;
  cwd: string;
  clock: Clock;
  stdin: Readable & { isTTY?: boolean };
  stdout: Stream;
  stderr: Stream;
  /** Returns a function that removes the handler. */
  onSignal(signal: NodeJS.Signals, handler: () => void): () => void;
  exit(code: number): void;
}

/** The options that are not settings. Each command declares those that it takes. */
export interface Options {
  home?: string;
  repo?: string;
  json?: boolean;
  wake?: boolean;
  takeover?: boolean;
  note?: string;
  tag?: string;
  yes?: boolean;
  follow?: boolean;
  task?: string;
  output?: string;
  format?: string;
  ci?: string;
  port?: string;
  open?: boolean;
}

/** One command as it was typed. */
export interface Invocation {
  host: Host;
  home: string;
  argument?: string;
  /** The argument after that, for a command that has verbs. */
  second?: string;
  options: Options;
  flags: Flags;
  /** For people: stdout, or stderr when stdout is for a document. */
  screen: Screen;
  stdout: Screen;
  stderr: Screen;
  /** Registers something to undo when the command ends. */
  defer(undo: () => void): void;
}

export type Command = (invocation: Invocation) => Promise<number>;

function invocationOf(
  host: Host,
  argument: string | undefined,
  options: Options & Record<string, unknown>,
): Omit<Invocation, "defer"> {
  const [stdout, stderr] = [new Screen(host.stdout, host.env), new Screen(host.stderr, host.env)];
  const flags: Flags = {};
  for (const key of SETTING_KEYS) {
    const value = options[key];
    if (typeof value === "boolean") flags[key] = value ? "on" : "off";
    else if (value !== undefined) flags[key] = Array.isArray(value) ? value.map(String) : String(value);
  }
  return {
    host,
    home: tilthHome(host.env, options.home),
    argument,
    options,
    flags,
    screen: options.json ? stderr : stdout,
    stdout,
    stderr,
  };
}

/** Runs a command, then undoes what it deferred, last first. */
export async function invoke(
  command: Command,
  host: Host,
  [argument, second]: string[],
  options: Options & Record<string, unknown>,
): Promise<number> {
  const deferred: (() => void)[] = [];
  try {
    return await command({ ...invocationOf(host, argument, options), second, defer: (undo) => deferred.unshift(undo) });
  } finally {
    for (const undo of deferred) undo();
  }
}
