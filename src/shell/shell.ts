import { once } from "node:events";
import { join } from "node:path";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { execa } from "execa";
import { type Clock, formatCount, SECOND, type Secrets, UserError } from "../support/index.ts";
import { Capture, type Captured } from "./capture.ts";
import { keepOutput } from "./kept-output.ts";
import { endGroup, type Processes } from "./processes.ts";

export interface CommandResult {
  ok: boolean;
  /** Both streams in their order, then how the command ended unless it succeeded. */
  output: string;
  ms: number;
  timedOut?: boolean;
}

export interface ShellRunOptions {
  /** Where to run, from the shell's folder. */
  subfolder?: string;
  /** Ends it even if Tilth is killed. For a command that would never end by itself. */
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
  /** The words that put a command into the sandbox, as the machine is when it starts. */
  sandbox?(): string[] | undefined;
}

/** Node's pipes are sockets, on which `> /dev/stderr` fails; `cat` gives the command a real pipe. */
const THROUGH_A_PIPE = 'exec > >(exec cat) 2>&1; exec "$@"';
const WATCH_PARENT = "(while kill -0 $PPID; do sleep 1; done; kill -KILL 0) >/dev/null 2>&1 & ";
const IN_A_FOLDER = 'cd "$0" && exec "$@"';
/**
 * How long to wait for output after the shell exits, when a background child keeps the pipe open. On a busy machine,
 * `cat` can lag the shell by a good part of this.
 */
const DRAIN_MS = 1500;

/** Runs commands with no stdin, each in its own process group. What they leave running lives until `close`. */
export class Shell {
  /** Whether a secret has been hidden in any command's output. */
  hasMasked = false;

  constructor(private readonly options: ShellOptions) {}

  get folder(): string {
    return this.options.folder;
  }

  /** A timeout of 0 is none. */
  async run(
    command: string,
    timeoutSeconds: number,
    { subfolder, onOutput, endsWithTilth }: ShellRunOptions = {},
  ): Promise<CommandResult & Pick<Captured, "keep">> {
    const { folder, env, processes, secrets, clock, signal, outputFolder, sandbox } = this.options;
    signal.throwIfAborted();
    const began = clock.now();
    // The sandbox sets its own working folder, so the change comes after it.
    const enter = subfolder ? ["bash", "-c", IN_A_FOLDER, join(folder, subfolder)] : [];
    const wrapper = (endsWithTilth ? WATCH_PARENT : "") + THROUGH_A_PIPE;
    const child = processes.start(() =>
      execa("bash", ["-c", wrapper, "bash", ...(sandbox?.() ?? []), ...enter, "bash", "-c", command], {
        cwd: folder,
        env: { ...env, ...processes.env },
        extendEnv: false,
        stdio: ["ignore", "pipe", "ignore"],
        detached: true,
        buffer: false,
        reject: false,
      }),
    );
    const group = child.pid;
    if (group === undefined) {
      const { code, originalMessage } = await child;
      if (code === "E2BIG")
        return { ok: false, output: "[not run: the command is too long; write a script file]", ms: 0, keep: () => "" };
      throw new UserError(`bash could not be started in ${folder}: ${originalMessage}. Tilth needs bash on the PATH.`);
    }

    const capture = new Capture();
    const collect = (chunk: Buffer): void => {
      capture.add(chunk);
      onOutput?.(chunk);
    };
    const drained = once(child.stdout.on("data", collect), "end").catch(() => {});
    let ending: Promise<void> | undefined;
    const end = (): void => {
      ending ??= endGroup(group);
    };
    const cancelTimeout = timeoutSeconds > 0 ? clock.alarm(timeoutSeconds * SECOND, end) : undefined;
    signal.addEventListener("abort", end);
    await once(child, "exit");
    cancelTimeout?.();
    signal.removeEventListener("abort", end);
    await Promise.all([
      ending,
      Promise.race([drained, sleep(DRAIN_MS, undefined, { ref: false }).then(() => nextTurn())]),
    ]);
    processes.forgetIfGone(group);
    signal.throwIfAborted();

    const ok = child.exitCode === 0 && !ending;
    const failure = ending
      ? `timed out after ${formatCount(timeoutSeconds)} s`
      : `exit ${child.exitCode ?? child.signalCode}`;
    // What a background child still prints is read and dropped.
    child.stdout.off("data", collect);
    const { text, masked, keep } = capture.finish(secrets, (whole) => keepOutput(outputFolder, whole));
    this.hasMasked ||= masked;
    const output = [text.trimEnd(), !ok && `[${failure}]`].filter(Boolean).join("\n");
    return { ok, output, ms: clock.now() - began, timedOut: ending && true, keep };
  }

  /** Ends what the commands left running. Returns whether there was any such thing. */
  close(): Promise<boolean> {
    return this.options.processes.endAll();
  }
}
