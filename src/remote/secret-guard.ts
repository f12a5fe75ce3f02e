import { patchesOfCommits, valuesInCommit } from "../git/index.ts";
import { RemoteRefusal } from "./errors.ts";
import type { RemoteContext } from "./reviewers-commits.ts";

/** Commits that are not pushed, because one of them would publish a known secret. */
export class SecretInCommit extends RemoteRefusal {}

/**
 * Throws if these commits would publish a known secret. Tilth never commits one, but a user or an earlier release may
 * have. `pushed` is the commit that the remote already has.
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
    const found = secrets.known.filter((value) => added.includes(value));
    const published = pushed ? await valuesInCommit(git, pushed, found) : [];
    if (found.length > published.length)
      throw new SecretInCommit(
        `the commit ${commit} contains a known secret.`,
        "remove it from the branch's history, then run `tilth resume`",
      );
  }
}
