import { patchesOfCommits, valuesInCommit } from "../git/index.ts";
import { RemoteRefusal } from "./errors.ts";
import type { RemoteContext } from "./reviewers-commits.ts";

/** Commits that are not pushed, because one of them would publish a known secret. */
export class SecretInCommit extends RemoteRefusal {}

/**
 * Tilth commits no known secret, but a person or an earlier release may have. Throws if one would leave with these
 * commits. `pushed` is what the remote has of the branch.
 */
export async function refuseSecrets(
  { workspace, state }: RemoteContext,
  commits: string[],
  pushed?: string,
): Promise<void> {
  const { git, secrets } = workspace;
  const there = [state.start.base, state.base, ...(pushed ? [pushed] : [])];
  const fresh = commits.filter((commit) => !there.includes(commit));
  if (fresh.length === 0 || secrets.known.length === 0) return;
  for (const [commit, patch] of await patchesOfCommits(git, fresh, there)) {
    if (!secrets.foundIn(patch)) continue;
    const added = patch.replace(/^[^+].*\n?/gm, "").replace(/^\+/gm, "");
    const held = secrets.known.filter((value) => added.includes(value));
    const published = pushed ? await valuesInCommit(git, pushed, held) : [];
    if (held.length > published.length)
      throw new SecretInCommit(
        `the commit ${commit} holds a known secret. Take it out of the branch's history, then resume.`,
      );
  }
}
