import { existsSync } from "node:fs";
import type { Git } from "../../git/index.ts";
import { knownCommits, type Session, type StateSnapshot } from "../../journal/index.ts";
import type { Remote } from "../../remote/index.ts";
import { UserError } from "../../support/index.ts";

/** Where a branch of this name already exists, as a phrase for a message. */
export async function whereTaken(branch: string, git: Git, remote?: Remote): Promise<string | undefined> {
  const ref = `refs/heads/${branch}`;
  if (await git.commitAt(ref)) return "in this repository";
  return remote && (await remote.list([ref])).size > 0 ? `on ${remote.name}` : undefined;
}

/** A new session must not reuse an existing branch. */
export async function refuseTakenBranch(branch: string, git: Git, remote?: Remote): Promise<void> {
  const where = await whereTaken(branch, git, remote);
  if (where)
    throw new UserError(
      `The branch ${branch} already exists ${where}, and Tilth takes over no branch.`,
      "give --branch another name, delete that branch, or continue its session with `tilth resume`",
    );
}

/** A session from another machine is about to set its local branch, which must not overwrite other commits. */
export async function refuseForeignLocalBranch(
  session: Session,
  git: Git,
  { events, head }: StateSnapshot,
): Promise<void> {
  const [start] = events;
  if (start?.type !== "session_started" || !start.branch || existsSync(session.worktree)) return;
  const tip = await git.commitAt(`refs/heads/${start.branch}`);
  const isOurs = !tip || (tip !== start.base && knownCommits(events).has(tip)) || tip === head;
  if (!isOurs)
    throw new UserError(
      `The branch ${start.branch} here has commits that are not session ${session.id}'s.`,
      "rename it, or push it and delete it here, then run `tilth resume`",
    );
}
