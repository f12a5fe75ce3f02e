import { valuesInCommit } from "../git/index.ts";
import { words } from "../support/index.ts";
import { RemoteRefusal } from "./errors.ts";
import type { RemoteContext } from "./reviewers-commits.ts";

/** Commits that are not pushed, because one of them would publish a known secret. */
export class SecretInCommit extends RemoteRefusal {}

const MOST_OUTPUT = 2 ** 28;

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
  const flags = words("--first-parent -p -U0 --no-ext-diff --no-textconv --no-show-signature --ignore-missing");
  const log = await git.run(["log", ...flags, "--format=%x00%h", ...fresh, "--not", ...there], {
    maxOutput: MOST_OUTPUT,
  });
  for (const entry of log.split("\0").filter((text) => secrets.foundIn(text))) {
    const added = entry.replace(/^[^+].*\n?/gm, "").replace(/^\+/gm, "");
    const held = secrets.known.filter((value) => added.includes(value));
    const published = pushed ? await valuesInCommit(git, pushed, held) : [];
    if (held.length > published.length)
      throw new SecretInCommit(
        `the commit ${entry.split("\n", 1)[0]} holds a known secret. Take it out of the branch's history, then resume.`,
      );
  }
}
