import { existsSync } from "node:fs";
import { usersGit } from "../../git/index.ts";
import { listSessions, matchId, refuseNewerVersion, type Session, withSessionLock } from "../../journal/index.ts";
import type { Remote } from "../../remote/index.ts";
import { parseJson, readIfPresent } from "../../support/index.ts";
import { BranchesAndWorktrees } from "../../workspace/index.ts";
import { pickAnywhere, remoteNamed } from "../find/anywhere.ts";
import { pickSession, repositoryAround, repositoryOf } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";

/** Runs a clean-up under the session's lock. `inRepository` is absent when the repository no longer exists. */
export async function withSessionToRemove(
  invocation: Invocation,
  work: (session: Session, inRepository?: BranchesAndWorktrees) => Promise<number>,
): Promise<number> {
  const session = await pickSession(invocation);
  return withSessionLock(session, false, async () => {
    // A newer release may keep work in places that this one does not know.
    for (const line of (readIfPresent(session.journalPath) ?? "").split("\n"))
      if (line.includes('"version":')) refuseNewerVersion(parseJson(line), session.journalPath);
    // Read only the header, so that a session with a damaged journal can still be removed.
    const header = session.header();
    const repository = header ? { root: header.repo, gitDir: header.gitDir } : await repositoryAround(invocation);
    if (!repository || !existsSync(repository.gitDir)) return work(session);
    const folder = existsSync(repository.root) ? repository.root : repository.gitDir;
    const git = usersGit(folder, invocation.host.env);
    return work(session, await BranchesAndWorktrees.of(session, git, repository.gitDir));
  });
}

export function describeRemoval(inRepository?: BranchesAndWorktrees): string[] {
  return [
    ...(inRepository?.worktrees ?? []).map((folder) => `the worktree ${folder}`),
    ...(inRepository?.branches ?? []).map((name) => `the branch ${name}`),
  ];
}

/** Only the flag counts, not the variable or a remembered setting, since a pushed branch may be under review. */
export async function remoteFromFlag({ host, flags }: Invocation, session: Session): Promise<Remote | undefined> {
  return typeof flags.remote === "string" ? remoteNamed(host, repositoryOf(session), flags.remote) : undefined;
}

/** With the flag --remote, creates the local folder of a session that exists only on the remote. */
export async function fetchIfElsewhere(invocation: Invocation): Promise<void> {
  const { home, flags, argument } = invocation;
  if (typeof flags.remote !== "string") return;
  const isHere = argument !== undefined && listSessions(home).some(({ id }) => matchId([id], argument));
  if (!isHere) await pickAnywhere(invocation);
}
