import { spawn } from "node:child_process";
import { endGroup } from "./processes.ts";

export interface GitOptions {
  input?: string;
  env?: Record<string, string>;
  signal?: AbortSignal;
  timeoutMs?: number;
  /** Output beyond this many characters is dropped, and git is ended. */
  maxOutput?: number;
}

export interface GitResult {
  ok: boolean;
  exitCode: number | null;
  stdout: string;
  stderr: string;
}

/**
 * A worker can edit hooks and monitors, so Tilth's own git runs none; hooks.ts runs them as commands.
 * Nor does it leave maintenance running in the user's repository.
 */
const SAFE_SETTINGS = [
  "core.hooksPath=/dev/null",
  "core.fsmonitor=false",
  "core.quotePath=false",
  "core.safecrlf=false",
  "maintenance.auto=false",
  "gc.auto=0",
  "rerere.enabled=false",
  "submodule.recurse=false",
].flatMap((setting) => ["-c", setting]);

/** Git's plumbing in one folder. It is started directly, since the wrappers double the cost of a call. */
export class Git {
  constructor(
    readonly folder: string,
    readonly env: Record<string, string>,
    private readonly location: string[] = [],
  ) {}

  /** Git in a worktree, without trusting the `.git` file that lies in it. */
  inWorktree(folder: string, gitDir: string): Git {
    return new Git(folder, this.env, ["--git-dir", gitDir, "--work-tree", folder]);
  }

  attempt(
    args: string[],
    { input, env, signal, timeoutMs, maxOutput = Number.POSITIVE_INFINITY }: GitOptions = {},
  ): Promise<GitResult> {
    const child = spawn("git", [...SAFE_SETTINGS, ...this.location, ...args], {
      cwd: this.folder,
      env: { ...this.env, ...env },
      stdio: [input === undefined ? "ignore" : "pipe", "pipe", "pipe"],
      // Its own process group, so that Ctrl-C cannot cut a commit in half.
      detached: true,
    });
    const output = { stdout: "", stderr: "" };
    // The whole group, since ssh or a signing program would keep the pipes open.
    const end = (): void => void (child.pid && endGroup(child.pid));
    const timer = timeoutMs ? setTimeout(end, timeoutMs) : undefined;
    signal?.addEventListener("abort", end);
    if (signal?.aborted) end();
    child.stdin?.on("error", () => {}).end(input);
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.setEncoding("utf8").on("data", (text: string) => {
        if (output[name].length > maxOutput) end();
        else output[name] += text;
      });
    }
    return new Promise((resolve) => {
      const finish = (exitCode: number | null, cause: string): void => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", end);
        const ok = exitCode === 0 || output.stdout.length > maxOutput;
        resolve({
          ok,
          exitCode,
          stdout: output.stdout,
          stderr: output.stderr.trim() || (exitCode === null ? cause : ""),
        });
      };
      child
        .on("error", ({ message }) => finish(null, message))
        .on("close", (code) => finish(code, "it was interrupted or timed out"));
    });
  }

  /** The output without its last line end. Throws when git fails. */
  async run(args: string[], options?: GitOptions): Promise<string> {
    const { ok, stdout, stderr } = await this.attempt(args, options);
    options?.signal?.throwIfAborted();
    if (!ok)
      throw new Error(
        `git ${args.find((arg) => /^[a-z-]+$/.test(arg) && arg[0] !== "-")} failed in ${this.folder}: ${stderr || stdout}`,
      );
    return stdout.replace(/\n$/, "");
  }

  /** The output, or undefined when git says no. */
  async ask(args: string[], options?: GitOptions): Promise<string | undefined> {
    const { ok, stdout } = await this.attempt(args, options);
    return ok ? stdout.replace(/\n$/, "") : undefined;
  }

  async lines(args: string[]): Promise<string[]> {
    return (await this.run(args)).split("\n").filter(Boolean);
  }

  commitAt(revision: string): Promise<string | undefined> {
    return this.ask(["rev-parse", "--quiet", "--verify", `${revision}^{commit}`]);
  }

  /** A file's text in a commit, following links that stay inside it. */
  async fileAt(commit: string, path: string): Promise<string | undefined> {
    const found =
      (await this.ask(["cat-file", "--batch", "--follow-symlinks"], { input: `${commit}:${path}\n` })) ?? "";
    return /^\w+ blob \d+\n/.test(found) ? found.slice(found.indexOf("\n") + 1) : undefined;
  }

  /** Whether HEAD has each file that changed between two commits as the later one has it, as after a squash. */
  async hasChangesOf(from: string, to: string, except?: string): Promise<boolean> {
    const differing = async (a: string, b: string): Promise<string[] | undefined> =>
      (await this.ask(["diff-tree", "-r", "-z", "--name-only", a, b]))
        ?.split("\0")
        .filter((path) => path && path !== except);
    const [changed, apart] = [await differing(from, to), new Set(await differing("HEAD", to))];
    return changed?.every((path) => !apart.has(path)) ?? false;
  }

  async isAncestor(ancestor: string, descendant: string): Promise<boolean> {
    return ancestor === descendant || (await this.attempt(["merge-base", "--is-ancestor", ancestor, descendant])).ok;
  }
}

export function literalPath(path: string): string {
  return `:(literal)${path}`;
}
