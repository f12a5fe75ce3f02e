import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { execa } from "execa";
import { endGroup, trustedEnvironment } from "../shell/index.ts";
import type { Environment } from "../support/index.ts";
import { clip, ifPresent, readIfPresent, UserError, words } from "../support/index.ts";
import { launchGit } from "./launcher.ts";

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
  exitCode?: number;
  stdout: string;
  stderr: string;
}

/**
 * A worker can edit hooks and monitors, so Tilth's own git commands run none; `landing/` runs hooks as commands. They
 * also start no background maintenance in the user's repository.
 */
const SAFE_SETTINGS = [
  "core.hooksPath=/dev/null",
  "core.fsmonitor=false",
  "core.quotePath=false",
  "core.safecrlf=false",
  "index.sparse=false",
  "maintenance.auto=false",
  "gc.auto=0",
  "rerere.enabled=false",
  "submodule.recurse=false",
  // One lock guards all branches of a reftable, so parallel tasks must wait for each other.
  "reftable.lockTimeout=10000",
].flatMap((setting) => ["-c", setting]);

const LONGEST_SHELL_INPUT = 4000;
const INTERRUPTED = "it was interrupted or timed out";
const FILTER_FAILED = /(smudge|clean|external) filter .*failed|filter-process|initialization for subprocess/;

/** Runs git in one folder. Code outside `git/` and `workspace/` uses only the methods that take no git arguments. */
export class Git {
  constructor(
    readonly folder: string,
    readonly env: Record<string, string>,
    private readonly knownGitDir?: string,
  ) {}

  /** The git folder that belongs to this checkout alone. */
  get ownGitDir(): string {
    if (this.knownGitDir !== undefined) return this.knownGitDir;
    const link = join(this.folder, ".git");
    if (!ifPresent(() => statSync(link).isFile())) return link;
    return resolve(this.folder, readIfPresent(link)?.replace("gitdir:", "").trim() ?? "");
  }

  /** Git in a worktree, without trusting the worktree's `.git` file. */
  inWorktree(folder: string, gitDir: string): Git {
    return new Git(folder, this.env, gitDir);
  }

  /** Git has a process group of its own, so Ctrl-C cannot cut a commit in half. */
  async tryRun(args: string[], options: GitOptions = {}): Promise<GitResult> {
    const location = this.knownGitDir === undefined ? [] : ["--git-dir", this.knownGitDir, "--work-tree", this.folder];
    const words = [...SAFE_SETTINGS, ...location, ...args].map((word) => word.replaceAll("\0", ""));
    // Tilth parses some of git's messages, so they must not be translated.
    const env = { ...options.env, LANGUAGE: "en" };
    const { input = "", signal, timeoutMs, maxOutput } = options;
    if (signal || timeoutMs || maxOutput || input.length > LONGEST_SHELL_INPUT)
      return this.runAlone(words, { ...options, env });
    const result = await launchGit(
      ["-C", this.folder, ...words],
      this.env,
      { PWD: this.env.PWD ?? this.folder, ...env },
      input,
    );
    if (!result) return { ok: false, stdout: "", stderr: INTERRUPTED };
    return { ...result, ok: result.exitCode === 0, stderr: result.stderr.trim() };
  }

  /** Runs git as a process of its own, for a command that may have to be killed. */
  private async runAlone(
    words: string[],
    { input, env, signal, timeoutMs, maxOutput }: GitOptions,
  ): Promise<GitResult> {
    const child = execa("git", words, {
      cwd: this.folder,
      env: { ...this.env, ...env },
      extendEnv: false,
      ...(input ? { input } : { stdin: "ignore" }),
      detached: true,
      reject: false,
      stripFinalNewline: false,
      maxBuffer: maxOutput ?? Number.MAX_SAFE_INTEGER,
    });
    // Ends the whole process group, since ssh or a signing program may be what hangs.
    const end = (): void => void (child.pid && endGroup(child.pid));
    const timer = timeoutMs ? setTimeout(end, timeoutMs) : undefined;
    signal?.addEventListener("abort", end);
    if (signal?.aborted) end();
    const { failed, isMaxBuffer, isTerminated, exitCode, stdout = "", stderr = "", originalMessage } = await child;
    clearTimeout(timer);
    signal?.removeEventListener("abort", end);
    const cause = isTerminated ? INTERRUPTED : stderr.trim() || (originalMessage ?? "");
    return { ok: !failed || isMaxBuffer, exitCode, stdout, stderr: cause };
  }

  /** Throws when git fails. */
  async succeed(args: string[], options?: GitOptions): Promise<GitResult> {
    const result = await this.tryRun(args, options);
    const { ok, stdout, stderr } = result;
    options?.signal?.throwIfAborted();
    const command = args.find((arg) => /^[a-z][a-z-]*$/.test(arg));
    if (!ok) throw filterError(stderr) ?? new Error(`git ${command} failed in ${this.folder}: ${stderr || stdout}`);
    return result;
  }

  /** The output without its last line end. Throws when git fails. */
  async run(args: string[], options?: GitOptions): Promise<string> {
    return (await this.succeed(args, options)).stdout.replace(/\n$/, "");
  }

  /** The output, or undefined when git fails. */
  async ask(args: string[], options?: GitOptions): Promise<string | undefined> {
    const { ok, stdout } = await this.tryRun(args, options);
    return ok ? stdout.replace(/\n$/, "") : undefined;
  }

  async lines(args: string[]): Promise<string[]> {
    return (await this.run(args)).split("\n").filter(Boolean);
  }

  /** The records of output that `-z` ends with NUL. */
  async records(args: string[], options?: GitOptions): Promise<string[]> {
    return (await this.run(args, options)).split("\0").filter(Boolean);
  }

  /** Runs a command on any number of paths, and not at all on none. */
  async onPaths(args: string[], paths: string[]): Promise<void> {
    if (paths.length === 0) return;
    await this.run([...args, "--pathspec-from-file=-", "--pathspec-file-nul"], {
      input: paths.map(literalPath).join("\0"),
    });
  }

  /** The ref that HEAD is on, unless it is detached. */
  currentRef(): Promise<string | undefined> {
    return this.ask(["symbolic-ref", "--quiet", "HEAD"]);
  }

  async setBranch(branch: string, commit: string): Promise<void> {
    await this.run(["update-ref", `refs/heads/${branch}`, commit]);
  }

  /** Whether a branch of this name exists, and is not the one that HEAD is on. */
  async isOtherBranch(branch: string): Promise<boolean> {
    const ref = `refs/heads/${branch}`;
    return ref !== (await this.currentRef()) && (await this.commitAt(ref)) !== undefined;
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

  async isAncestor(ancestor: string, descendant: string): Promise<boolean> {
    return ancestor === descendant || (await this.tryRun(["merge-base", "--is-ancestor", ancestor, descendant])).ok;
  }
}

/** Turns git's error output into an error for the user, if it is about a failing filter. */
export function filterError(stderr: string): UserError | undefined {
  if (!FILTER_FAILED.test(stderr)) return undefined;
  return new UserError(
    `A git filter of this repository fails:\n${clip(stderr.trim(), 2000)}`,
    "install its program, or give it its key or content (`git-crypt unlock`, `git lfs pull`); `tilth doctor` checks that it also works in a new worktree",
  );
}

export function literalPath(path: string): string {
  return `:(literal)${path}`;
}

/** A status that changes nothing, not even the index. */
export const STATUS = words("--no-optional-locks status --porcelain=v2 --branch --no-renames -z");

export function pathInStatus(record: string): string {
  return record.replace(/^(\? |1 (\S+ ){7}|u (\S+ ){9})/, "");
}

/** Git in one of the user's own folders, with their environment. */
export function usersGit(folder: string, env: Environment): Git {
  return new Git(folder, trustedEnvironment(env));
}
