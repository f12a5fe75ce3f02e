import { type Launched, type LaunchOptions, launch } from "./launcher.ts";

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

/** Git's plumbing in one folder. */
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

  attempt(args: string[], options: LaunchOptions = {}): Promise<Launched> {
    return launch(this.folder, this.env, ["git", ...SAFE_SETTINGS, ...this.location, ...args], options);
  }

  /** The output without its last line end. Throws when git fails. */
  async run(args: string[], options?: LaunchOptions): Promise<string> {
    const { ok, stdout, stderr } = await this.attempt(args, options);
    options?.signal?.throwIfAborted();
    if (!ok)
      throw new Error(
        `git ${args.find((arg) => /^[a-z-]+$/.test(arg) && arg[0] !== "-")} failed in ${this.folder}: ${stderr || stdout}`,
      );
    return stdout.replace(/\n$/, "");
  }

  /** The output, or undefined when git says no. */
  async ask(args: string[], options?: LaunchOptions): Promise<string | undefined> {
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
