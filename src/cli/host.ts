import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { type Flags, homeFault, SETTING_KEYS, tilthHome } from "../config/index.ts";
import { closeGitLaunchers } from "../git/launcher.ts";
import { Screen, type Stream } from "../outputs/screen.ts";
import type { CommandOptions, Invocation, Machine } from "../session/index.ts";
import { interruptionOf, obeySignals, type Signals } from "./signals.ts";

/** All that the CLI takes from the process around it. */
export interface Host extends Machine, Signals {
  stdin: Readable & { isTTY?: boolean };
  stdout: Stream;
  stderr: Stream;
}

export type Command = (invocation: Invocation<Host>) => Promise<number>;

async function ask({ stdin, stderr }: Host, question: string): Promise<string | undefined> {
  if (!stdin.isTTY) return undefined;
  stderr.write(question);
  const lines = createInterface({ input: stdin });
  const { value: answer = "" } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  return String(answer).trim();
}

function invocationOf(
  host: Host,
  argument: string | undefined,
  options: CommandOptions & Record<string, unknown>,
): Omit<Invocation<Host>, "defer" | "obeySignals" | "operands" | "interruption"> {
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
    ask: (question) => ask(host, question),
    screen: options.json || options.markdown ? stderr : stdout,
    stdout,
    stderr,
  };
}

/** Runs a command, then undoes what it deferred, last first. */
export async function invoke(
  command: Command,
  host: Host,
  operands: string[],
  options: CommandOptions & Record<string, unknown>,
): Promise<number> {
  const [argument, second] = operands;
  const deferred: (() => void)[] = [];
  const defer = (undo: () => void): void => void deferred.unshift(undo);
  try {
    return await command({
      ...invocationOf(host, argument, options),
      second,
      operands,
      defer,
      interruption: () => interruptionOf(host, defer),
      obeySignals: (governor, pool) => defer(obeySignals(host, governor, pool)),
    });
  } catch (error) {
    throw homeFault(error, tilthHome(host.env, options.home));
  } finally {
    for (const undo of deferred) undo();
    await closeGitLaunchers();
  }
}
