// Forking Node costs more than most git commands do, and a task runs dozens. So a small shell starts them.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { Socket } from "node:net";
import type { Readable } from "node:stream";
import { shellWord } from "../support/index.ts";

export interface Launched {
  exitCode: number;
  stdout: string;
  stderr: string;
}

/** The shells with nothing to do, by their environment. */
const idle = new Map<string, Launcher[]>();

/** Encodes text as a format for printf, which is the only way for a shell to write a NUL. */
function inOctal(text: string): string {
  return [...Buffer.from(text)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}

/** What a stream gives before `mark`, and the rest of the mark's line. Undefined if the stream ends first. */
function readUpTo(stream: Readable, mark: string): Promise<[text: string, rest: string] | undefined> {
  return new Promise((done) => {
    let [text, tail] = ["", ""];
    const finish = (result?: [string, string]): void => {
      stream.off("data", add).off("close", closed);
      done(result);
    };
    const closed = (): void => finish();
    const add = (chunk: string): void => {
      text += chunk;
      const recent = tail + chunk;
      const at = recent.indexOf(mark);
      if (at >= 0 && recent.includes("\n", at))
        finish([text.slice(0, text.length - recent.length + at), recent.slice(at + mark.length)]);
      tail = recent.slice(-2 * mark.length);
    };
    stream.on("data", add).once("close", closed);
  });
}

/** A shell in a process group of its own, which runs one command at a time and ends when its input does. */
class Launcher {
  private readonly shell: ChildProcessWithoutNullStreams;
  private readonly ended: Promise<unknown>;

  constructor(env: Record<string, string>) {
    this.shell = spawn("/bin/sh", { env, cwd: "/", detached: true });
    this.ended = once(this.shell, "exit").catch(() => {});
    this.shell.stdin.on("error", () => {});
    for (const stream of [this.shell.stdout, this.shell.stderr]) stream.setEncoding("utf8");
  }

  get isAlive(): boolean {
    return this.shell.exitCode === null && this.shell.signalCode === null;
  }

  async run(line: string): Promise<Launched | undefined> {
    const { stdin, stdout, stderr } = this.shell;
    const mark = randomUUID();
    this.keepNodeAlive(true);
    stdin.write(`${line} && echo ${mark}0 || echo ${mark}$?; echo ${mark} >&2\n`);
    const [out, errors] = await Promise.all([readUpTo(stdout, mark), readUpTo(stderr, mark)]);
    this.keepNodeAlive(false);
    return out && errors && { exitCode: Number.parseInt(out[1], 10), stdout: out[0], stderr: errors[0] };
  }

  async close(): Promise<void> {
    this.shell.ref();
    this.shell.stdin.end();
    await this.ended;
  }

  private keepNodeAlive(isBusy: boolean): void {
    const { shell } = this;
    for (const handle of [shell, shell.stdin, shell.stdout, shell.stderr])
      if (handle === shell || handle instanceof Socket) (handle as Socket)[isBusy ? "ref" : "unref"]();
  }
}

/** Runs git with `env` and, for this command alone, `more`. Undefined if its shell was killed. */
export async function launchGit(
  args: string[],
  env: Record<string, string>,
  more: Record<string, string>,
  input?: string,
): Promise<Launched | undefined> {
  const key = JSON.stringify(env);
  const launcher = idle.get(key)?.pop() ?? new Launcher(env);
  if (!launcher.isAlive) return launchGit(args, env, more, input);
  const assignments = Object.entries(more).map(([name, value]) => `${name}=${shellWord(value)}`);
  const command = [...assignments, "git", ...args.map(shellWord)].join(" ");
  // Git matches `includeIf` against PWD. Where git is a shell script, its shell resets a PWD that is not its own folder.
  const enter = `cd ${shellWord(more.PWD ?? "/")} >/dev/null 2>&1 || cd /`;
  const fed = input ? `printf '${inOctal(input)}' 2>&- | ${command}` : `${command} </dev/null`;
  const result = await launcher.run(`${enter}; ${fed}`);
  if (result) idle.set(key, [...(idle.get(key) ?? []), launcher]);
  return result;
}

/** Waits for the shells to end, since a container's first process may not reap them. */
export async function closeGitLaunchers(): Promise<void> {
  const launchers = [...idle.values()].flat();
  idle.clear();
  await Promise.all(launchers.map((launcher) => launcher.close()));
}
