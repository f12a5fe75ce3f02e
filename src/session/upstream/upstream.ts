import type { Git } from "../../git/index.ts";
import type { SessionState } from "../../journal/index.ts";
import type { Upstream } from "../../loops/index.ts";
import { type Remote, RemoteError } from "../../remote/index.ts";
import { UserError } from "../../support/index.ts";

export interface UpstreamSource {
  git: Git;
  remote?: Remote;
  state: SessionState;
  follow?: string;
  signal?: AbortSignal;
  warn?(text: string): void;
}

/** The followed branch, or else the one that the session started from: on the remote if there is one, or here. */
export function upstreamOf({ git, remote, state, follow, signal, warn }: UpstreamSource): Upstream {
  const name = follow ?? state.start.baseBranch;
  const ref = `refs/heads/${name}`;
  const onRemote = async (): Promise<string | undefined> => {
    const commit = await remote?.fetch(ref, signal);
    if (commit) await remote?.deepen(ref, commit, state.tip, signal);
    // After a fast-forward, a shallow clone starts at the session's tip and lacks all before it.
    if (commit && !(await git.commitAt(state.base))) await remote?.deepen(ref, commit, state.base, signal);
    return commit;
  };
  const latest = async (): Promise<string | undefined> => {
    if (name === null) return undefined;
    try {
      const commit = (await onRemote()) ?? (await git.commitAt(ref)) ?? (await git.commitAt(`refs/remotes/${name}`));
      if (!commit && follow)
        throw new UserError(
          `--follow ${follow}: there is no such branch.`,
          "name one that exists, or give `--follow off`",
        );
      return commit;
    } catch (error) {
      if (!(error instanceof RemoteError)) throw error;
      if (follow && !signal?.aborted)
        warn?.(`${follow} could not be fetched, so it is not merged in now: ${error.message}`);
      return undefined;
    }
  };
  return { name: name ?? "HEAD", latest };
}
