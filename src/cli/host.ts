import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { type Flags, homeFault, SETTING_KEYS, tilthHome } from "../config/index.ts";
import { closeGitLaunchers } from "../git/launcher.ts";
import { Screen, type Stream } from "../outputs/screen.ts";
import type { CommandOptions, Invocation, Machine } from "../session/index.ts";
import { interruptionOf, obeySignals, type Signals } from "./signals.ts";

/** Everything that the CLI uses from its process, so that tests can replace it. */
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

function flagsOf(options: Record<string, unknown>): Flags {
  const flags: Flags = {};
  for (const key of SETTING_KEYS) {
    const value = options[key];
    if (typeof value === "boolean") flags[key] = value ? "on" : "off";
    else if (value !== undefined) flags[key] = Array.isArray(value) ? value.map(String) : String(value);
  }
  return flags;
}

/** Runs a command, then calls the clean-up functions that it deferred, in reverse order. */
export async function invoke(
  command: Command,
  host: Host,
  operands: string[],
  options: CommandOptions & Record<string, unknown>,
): Promise<number> {
  const home = tilthHome(host.env, options.home);
  const [stdout, stderr] = [new Screen(host.stdout, host.env), new Screen(host.stderr, host.env)];
  const deferred: (() => void)[] = [];
  const defer = (undo: () => void): void => void deferred.unshift(undo);
  try {
    return await command({
      host,
      home,
      argument: operands[0],
      operands,
      options,
      flags: flagsOf(options),
      ask: (question) => ask(host, question),
      screen: options.json || options.markdown ? stderr : stdout,
      stdout,
      stderr,
      defer,
      interruption: () => interruptionOf(host, defer),
      obeySignals: (governor, pool) => defer(obeySignals(host, governor, pool)),
    });
  } catch (error) {
    throw homeFault(error, home);
  } finally {
    for (const undo of deferred) undo();
    await closeGitLaunchers();
  }
}
