import type { Flags } from "../config/index.ts";
import type { Governor } from "../governor/index.ts";
import type { ClientPool } from "../models/index.ts";
import type { Screen } from "../outputs/screen.ts";
import type { Clock, Environment } from "../support/index.ts";

/** Where a command runs. */
export interface Machine {
  env: Environment;
  cwd: string;
  clock: Clock;
}

/** The options that are not settings. Each command declares those that it takes. */
export interface CommandOptions {
  home?: string;
  repo?: string;
  json?: boolean;
  verbose?: boolean;
  wake?: boolean;
  takeover?: boolean;
  note?: string;
  only?: string[];
  tag?: string;
  section?: string[];
  yes?: boolean;
  session?: string;
  follow?: boolean;
  task?: string;
  output?: string;
  format?: string;
  ci?: string;
  /** An agent's name for `init`, and a switch for `verify`. */
  hook?: string | boolean;
  base?: string;
  strict?: boolean;
  markdown?: boolean;
  fresh?: boolean;
  port?: string;
  open?: boolean;
}

/** One command as it was typed. */
export interface Invocation<Host extends Machine = Machine> {
  host: Host;
  home: string;
  argument?: string;
  /** All the arguments, for a command that takes several. */
  operands: string[];
  /** For work outside a run: a signal that aborts when the user interrupts the command. */
  interruption(): AbortSignal;
  /** Returns the line that the user types, or undefined if there is no terminal. */
  ask(question: string): Promise<string | undefined>;
  options: CommandOptions;
  flags: Flags;
  /** Where messages go: stdout, or stderr when stdout is used for JSON or Markdown. */
  screen: Screen;
  stdout: Screen;
  stderr: Screen;
  /** Registers something to undo when the command ends. */
  defer(undo: () => void): void;
  /** From now on, signals stop the run instead of ending the process. */
  obeySignals(governor: Governor, pool: ClientPool): void;
}
