import { existsSync } from "node:fs";
import { Git } from "../../git/index.ts";
import { listSessions, matchId, type Session, withSessionLock } from "../../journal/index.ts";
import { trustedEnvironment } from "../../shell/index.ts";
import { BranchesAndWorktrees } from "../../workspace/index.ts";
import { pickAnywhere } from "../find/anywhere.ts";
import { pickSession, repositoryAround } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";

/** Runs a clean-up under the session's lock. `holdings` is absent when the repository has gone. */
export async function withSessionToRemove(
  invocation: Invocation,
  work: (session: Session, inRepository?: BranchesAndWorktrees) => Promise<number>,
): Promise<number> {
  const session = await pickSession(invocation);
  return withSessionLock(session, false, async () => {
    // A journal that is damaged or half removed must not stand in the way.
    const header = session.header();
    const repository = header ? { root: header.repo, gitDir: header.gitDir } : await repositoryAround(invocation);
    if (!repository || !existsSync(repository.gitDir)) return work(session);
    const git = new Git(
      existsSync(repository.root) ? repository.root : repository.gitDir,
      trustedEnvironment(invocation.host.env),
    );
    return work(session, await BranchesAndWorktrees.of(session, git, repository.gitDir));
  });
}

export function describeRemoval(inRepository?: BranchesAndWorktrees): string[] {
  return [
    ...(inRepository?.worktrees ?? []).map((folder) => `the worktree ${folder}`),
    ...(inRepository?.branches ?? []).map((name) => `the branch ${name}`),
  ];
}

/** With the flag --remote, a session that is only there gets a folder here like any other. */
export async function fetchIfElsewhere(invocation: Invocation): Promise<void> {
  const { home, flags, argument } = invocation;
  if (typeof flags.remote !== "string") return;
  const isHere = argument !== undefined && listSessions(home).some(({ id }) => matchId([id], argument));
  if (!isHere) await pickAnywhere(invocation);
}
