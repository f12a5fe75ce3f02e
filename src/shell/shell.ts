import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import {
  type Clock,
  codeOf,
  formatCount,
  messageOf,
  SECOND,
  type Secrets,
  Stopwatch,
  UserError,
} from "../support/index.ts";
import { Capture, type Captured } from "./capture.ts";
import { keepOutput } from "./kept-output.ts";
import { OutputPipe } from "./output-pipe.ts";
import { endGroup, type Processes } from "./processes.ts";

export interface CommandResult {
  ok: boolean;
  /** Stdout and stderr interleaved, followed by how the command ended if it failed. */
  output: string;
  ms: number;
  timedOut?: boolean;
}

export interface ShellRunOptions {
  /** Where to run, from the shell's folder. */
  subfolder?: string;
  /** Ends the command even if Tilth is killed. For a command that would never end by itself. */
  endsWithTilth?: boolean;
  /** Sees all of the output as it comes, before it is clipped or masked. */
  onOutput?(chunk: Buffer): void;
}

export interface ShellOptions {
  folder: string;
  env: Record<string, string>;
  processes: Processes;
  secrets: Secrets;
  clock: Clock;
  signal: AbortSignal;
  /** Where output that is too long for a result is kept. */
  outputFolder: string;
  /** The arguments that start a command in the sandbox. They are worked out again for each command. */
  sandbox?(): string[] | undefined;
}

const WATCH_PARENT = '(while kill -0 $PPID; do sleep 1; done; kill -KILL 0) >/dev/null 2>&1 & exec "$@"';
const IN_A_FOLDER = 'cd "$0" && exec "$@"';

export interface ShellResult extends CommandResult, Pick<Captured, "keep"> {
  /** Whether the machine slept meanwhile. That time is not in `ms`, and does not count towards the timeout. */
  hasSlept?: boolean;
}

/** Runs commands with no stdin, each in its own process group. What they leave running lives until `close`. */
export class Shell {
  /** Whether a secret has been hidden in any command's output. */
  hasMasked = false;

  constructor(private readonly options: ShellOptions) {}

  get folder(): string {
    return this.options.folder;
  }

  /** A timeout of 0 means no timeout. */
  async run(
    command: string,
    timeoutSeconds: number,
    { subfolder, onOutput, endsWithTilth }: ShellRunOptions = {},
  ): Promise<ShellResult> {
    const { folder, env, processes, secrets, clock, signal, outputFolder, sandbox } = this.options;
    signal.throwIfAborted();
    const stopwatch = new Stopwatch(clock);
    // The sandbox sets its own working folder, so the `cd` has to happen inside it.
    const enter = subfolder ? ["bash", "-c", IN_A_FOLDER, join(folder, subfolder)] : [];
    const watch = endsWithTilth ? ["bash", "-c", WATCH_PARENT, "bash"] : [];
    const [program = "", ...args] = [...watch, ...(sandbox?.() ?? []), ...enter, "bash", "-c", command];
    const capture = new Capture();
    const pipe = new OutputPipe((chunk) => {
      capture.add(chunk);
      onOutput?.(chunk);
    });
    const start = (fd: number): ChildProcess =>
      spawn(program, args, {
        cwd: folder,
        env: { ...env, ...processes.env },
        stdio: ["ignore", fd, fd],
        detached: true,
      });
    let child: ChildProcess;
    try {
      child = pipe.connect((fd) => processes.start(() => start(fd)));
      await once(child, "spawn");
    } catch (error) {
      await pipe.drain();
      if (codeOf(error) === "E2BIG")
        return { ok: false, output: "[not run: the command is too long; write a script file]", ms: 0, keep: () => "" };
      if (codeOf(error) !== "ENOENT") throw error;
      throw new UserError(
        `bash could not be started in ${folder}: ${messageOf(error)}.`,
        "install bash, or add it to the PATH",
      );
    }

    const group = Number(child.pid);
    let ending: Promise<void> | undefined;
    const end = (): void => {
      ending ??= endGroup(group);
    };
    const cancelTimeout = timeoutSeconds > 0 ? stopwatch.alarmAt(timeoutSeconds * SECOND, end) : undefined;
    signal.addEventListener("abort", end);
    if (signal.aborted) end();
    await once(child, "exit");
    cancelTimeout?.();
    signal.removeEventListener("abort", end);
    await Promise.all([ending, pipe.drain()]);
    processes.forgetIfGone(group);
    signal.throwIfAborted();

    const ok = child.exitCode === 0 && !ending;
    const failure = ending
      ? `timed out after ${formatCount(timeoutSeconds)} s`
      : `exit ${child.exitCode ?? child.signalCode}`;
    const { text, masked, keep } = capture.finish(secrets, (whole) => keepOutput(outputFolder, whole));
    this.hasMasked ||= masked;
    const output = [text.trimEnd(), !ok && `[${failure}]`].filter(Boolean).join("\n");
    return { ok, output, ms: stopwatch.ms, timedOut: ending && true, hasSlept: stopwatch.hasSlept, keep };
  }

  /** Ends what the commands left running. Returns whether there was any such thing. */
  close(): Promise<boolean> {
    return this.options.processes.endAll();
  }
}
