import { spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { closeSync, constants, openSync, readSync, unlinkSync } from "node:fs";
import { Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, UserError } from "../support/index.ts";

/** How long to wait for more output after a command exits, when a child of its keeps the pipe open. */
const DRAIN_MS = 1500;

/** Starting mkfifo costs as much as starting the command, so each call makes several pipes. */
const PIPES_AT_ONCE = 8;

interface PipeEnds {
  readEnd: number;
  writeEnd: number;
}

const sparePipes: PipeEnds[] = [];

function openAndUnlink(path: string): PipeEnds {
  const readEnd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writeEnd = openSync(path, constants.O_WRONLY);
  unlinkSync(path);
  return { readEnd, writeEnd };
}

/** Not every file system supports named pipes, so /tmp is tried as well. */
function takePipe(): PipeEnds {
  const env = { PATH: `/usr/bin:/bin:${process.env.PATH}` };
  for (const folder of [tmpdir(), "/tmp"]) {
    if (sparePipes.length > 0) break;
    const paths = Array.from({ length: PIPES_AT_ONCE }, () => join(folder, `tilth-pipe-${randomUUID()}`));
    if (spawnSync("mkfifo", ["-m", "600", ...paths], { env, stdio: "ignore" }).status === 0)
      sparePipes.push(...paths.map(openAndUnlink));
  }
  const pipe = sparePipes.pop();
  if (pipe) return pipe;
  throw new UserError(`mkfifo cannot make a pipe in ${tmpdir()}.`, "set TMPDIR to a writable local folder");
}

/**
 * A real pipe for a command's output. Node's own are sockets, on which `> /dev/stderr` fails. A `cat` in between would
 * outlive the command, and stay as a zombie in a container whose first process reaps nothing.
 */
export class OutputPipe {
  private readonly readEnd: number;
  private readonly writeEnd: number;
  private readonly socket: Socket;

  constructor(private listener?: (chunk: Buffer) => void) {
    ({ readEnd: this.readEnd, writeEnd: this.writeEnd } = takePipe());
    this.socket = new Socket({ fd: this.readEnd, writable: false }).unref();
    this.socket.on("data", (chunk) => this.listener?.(chunk)).on("error", () => {});
  }

  /** Gives the pipe's write end to one process. */
  connect<T>(start: (fd: number) => T): T {
    try {
      return start(this.writeEnd);
    } finally {
      closeSync(this.writeEnd);
    }
  }

  /** Waits for the last output. What a background child prints after that is read and dropped. */
  async drain(): Promise<void> {
    const deadline = performance.now() + DRAIN_MS;
    while (!this.readOn() && performance.now() < deadline) await sleep(5);
    this.listener = undefined;
  }

  /** Returns whether the pipe has ended, for which macOS sends no event. */
  private readOn(): boolean {
    if (this.socket.destroyed) return true;
    const chunk = Buffer.allocUnsafe(2 ** 16);
    try {
      const length = readSync(this.readEnd, chunk);
      if (length > 0) this.listener?.(Buffer.from(chunk.subarray(0, length)));
      else this.socket.destroy();
    } catch (error) {
      if (codeOf(error) !== "EAGAIN") throw error;
    }
    return this.socket.destroyed;
  }
}
