import { commonAncestor, type Git, hasLfsContent } from "../git/index.ts";
import { parseStateSnapshot, type StateSnapshot, sessionId } from "../journal/index.ts";
import { MINUTE, messageOf, UserError, words } from "../support/index.ts";
import { RemoteError, remoteError } from "./errors.ts";

const STATE_REFS = "refs/tilth/sessions/";
const STATE_FILE = "state.json";
const QUIET_FETCH = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-recurse-submodules", "--refmap="];
const NO_PUSH_OPTIONS = ["-c", "push.pushOption="];
const STATE_AUTHOR = {
  GIT_AUTHOR_NAME: "Tilth",
  GIT_AUTHOR_EMAIL: "tilth@localhost",
  GIT_COMMITTER_NAME: "Tilth",
  GIT_COMMITTER_EMAIL: "tilth@localhost",
};

/** Sets a ref to `to`, but only if it is still at `from`. An empty value means that the ref does not exist. */
export interface RefUpdate {
  ref: string;
  from: string;
  to: string;
}

export interface StoredState {
  commit: string;
  snapshot: StateSnapshot;
}

export function stateRef(session: string): string {
  return STATE_REFS + session;
}

/** One of the repository's git remotes, as a store of sessions. */
export class Remote {
  /** The state commits that this process has made. */
  readonly ownStateCommits = new Set<string>();
  private takesPushOptions = true;

  private constructor(
    readonly git: Git,
    readonly name: string,
    /** As it is configured, which may include a password. */
    readonly url: string,
  ) {}

  static async named(git: Git, name: string): Promise<Remote> {
    const url = await git.ask(["config", "--get", `remote.${name}.url`]);
    if (url) return new Remote(git, name, url);
    const known = (await git.lines(["remote"])).join(", ");
    throw new UserError(
      "The repository has no remote of that name.",
      known ? `give --remote one of: ${known}` : "add one with `git remote add origin URL`",
    );
  }

  /** The refs that match, with their commits. */
  async list(patterns: string[], signal?: AbortSignal): Promise<Map<string, string>> {
    const listing = await this.runGit(["ls-remote", "--refs", this.name, ...patterns], signal);
    const lines = listing.split("\n").filter(Boolean);
    return new Map(lines.map((line) => line.split("\t").reverse() as [string, string]));
  }

  async sessions(): Promise<string[]> {
    const refs = [...(await this.list([`${STATE_REFS}*`])).keys()];
    return refs.map((ref) => ref.slice(STATE_REFS.length)).filter((id) => sessionId.safeParse(id).success);
  }

  /** Fetches a ref's objects and changes no ref here. Returns its commit, if the remote has it. */
  async fetch(ref: string, signal?: AbortSignal): Promise<string | undefined> {
    for (let tries = 0; tries < 4; tries++) {
      const commit = (await this.list([ref], signal)).get(ref);
      if (!commit || (await this.git.commitAt(commit))) return commit;
      await this.runGit([...QUIET_FETCH, this.name, ref], signal);
      if (await this.git.commitAt(commit)) return commit;
    }
    throw new RemoteError(`${ref} keeps changing on ${this.name}.`, "try again");
  }

  /** Fetches more of a ref's history into a shallow clone, until it meets that of `commit`. */
  async deepen(ref: string, tip: string, commit: string, signal?: AbortSignal): Promise<void> {
    for (const depth of ["--deepen=100", "--deepen=2000", "--unshallow"]) {
      if (await commonAncestor(this.git, tip, commit)) return;
      if ((await this.git.ask(["rev-parse", "--is-shallow-repository"])) !== "true") return;
      await this.runGit([...QUIET_FETCH, depth, this.name, ref], signal);
    }
  }

  /** Fetches the parents of a ref's commit into a shallow clone. */
  async fetchParents(ref: string, signal?: AbortSignal): Promise<void> {
    await this.runGit([...QUIET_FETCH, "--deepen=1", this.name, ref], signal);
  }

  async read(session: string, signal?: AbortSignal): Promise<StoredState | undefined> {
    const commit = await this.fetch(stateRef(session), signal);
    if (!commit) return undefined;
    const text = await this.git.fileAt(commit, STATE_FILE);
    return { commit, snapshot: parseStateSnapshot(text, session, `${stateRef(session)} on ${this.name}`) };
  }

  /** Commits a snapshot. The commit's parents keep the session's work reachable, whatever happens to the branch. */
  async commitState(snapshot: StateSnapshot, work: string[]): Promise<string> {
    const blob = await this.git.run(["hash-object", "-w", "--stdin"], { input: JSON.stringify(snapshot) });
    const tree = await this.git.run(["mktree"], { input: `100644 blob ${blob}\t${STATE_FILE}\n` });
    const parents = [...new Set(work)].flatMap((commit) => ["-p", commit]);
    const commit = await this.git.run(["commit-tree", "--no-gpg-sign", tree, ...parents, "-m", "Tilth session state"], {
      env: STATE_AUTHOR,
    });
    this.ownStateCommits.add(commit);
    return commit;
  }

  /** Compare-and-swap: all of the updates happen, or none. */
  async push(updates: RefUpdate[], signal?: AbortSignal): Promise<void> {
    if (updates.length === 0) return;
    await this.uploadLfsContent(updates, signal);
    const leases = updates.map(({ ref, from }) => `--force-with-lease=${ref}:${from}`);
    const flags = words("--quiet --porcelain --no-follow-tags --no-recurse-submodules --no-force-if-includes");
    if (updates.length > 1) flags.push("--atomic");
    const args = ["push", ...flags, ...leases, this.name, ...updates.map(({ ref, to }) => `${to}:${ref}`)];
    const branches = updates.filter(({ ref }) => ref.startsWith("refs/heads/"));
    // The user's push options, such as the one that opens a merge request, are for the branch and never stop a push.
    const hasOptions = this.takesPushOptions && branches.some(({ to }) => to);
    await this.runGit(hasOptions ? args : [...NO_PUSH_OPTIONS, ...args], signal).catch((error: unknown) => {
      if (!hasOptions || !messageOf(error).includes("does not support push options")) throw error;
      this.takesPushOptions = false;
      return this.runGit([...NO_PUSH_OPTIONS, ...args], signal);
    });
    // A single-branch clone does not update this tracking ref by itself, and `tilth cleanse` relies on it.
    for (const { ref, to } of branches) {
      const tracking = ref.replace("refs/heads/", `refs/remotes/${this.name}/`);
      await this.git.tryRun(["update-ref", ...(to ? [tracking, to] : ["-d", tracking])]);
    }
  }

  /** What the pre-push hook of Git LFS would do, since Tilth's git runs no hooks. */
  private async uploadLfsContent(updates: RefUpdate[], signal?: AbortSignal): Promise<void> {
    const lines = updates
      .filter(({ to }) => to)
      .map(({ ref, from, to }) => `${to} ${to} ${ref} ${from || "0".repeat(to.length)}\n`);
    if (lines.length > 0 && (await hasLfsContent(this.git)))
      await this.runGit(["lfs", "pre-push", this.name], signal, lines.join(""));
  }

  private async runGit(args: string[], signal?: AbortSignal, input?: string): Promise<string> {
    const result = await this.git.tryRun(args, { signal, input, timeoutMs: 5 * MINUTE });
    if (result.ok) return result.stdout;
    throw remoteError(args.find((word) => !NO_PUSH_OPTIONS.includes(word)) ?? "", this.name, result);
  }
}
