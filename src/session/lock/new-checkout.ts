// When a command is run in another clone of a session's repository, the session moves to that clone.

import { existsSync } from "node:fs";
import type { Config } from "../../config/index.ts";
import { fetchBranchesFrom, missingCommits, type Repository, usersGit } from "../../git/index.ts";
import { knownCommits, type Session } from "../../journal/index.ts";
import { isInside, realDestination } from "../../support/index.ts";
import { BranchesAndWorktrees } from "../../workspace/index.ts";
import { remoteOf } from "../find/anywhere.ts";
import { repositoryAround } from "../find/local.ts";
import type { Invocation } from "../invocation.ts";

/** A session id may be typed in any repository, so this counts as a clone only if its remote has the session. */
async function otherClone(invocation: Invocation, session: Session, config: Config): Promise<Repository | undefined> {
  const here = await repositoryAround(invocation);
  if (!here || here.gitDir === session.header()?.gitDir) return undefined;
  const onRemote = await remoteOf(config, here)
    .then((remote) => remote?.sessions())
    .catch(() => undefined);
  return onRemote?.includes(session.id) ? here : undefined;
}

/** Copies the session's commits to the new clone. Returns where the work that could not be copied was put aside. */
async function leaveClone(
  session: Session,
  from: string,
  to: Repository,
  { env }: Config,
  now: number,
): Promise<string[]> {
  const [oldGit, newGit] = [usersGit(from, env), usersGit(to.root, env)];
  const old = await BranchesAndWorktrees.of(session, oldGit, from);
  await fetchBranchesFrom(newGit, from, old.branches);
  const known = [...knownCommits(session.read().events)];
  const missing = await missingCommits(newGit, known);
  const safe = new Set(known.filter((commit) => !missing.has(commit)));
  return old.putAside(`moved-${now}`, safe, session.savedPlan()?.copy ?? []);
}

/** `named` is the checkout of the task file on the command line. The caller must have the lock. Returns warnings. */
export async function moveToThisCheckout(
  invocation: Invocation,
  session: Session,
  config: Config,
  named?: Repository,
): Promise<string[]> {
  const { repo = "", gitDir = "" } = session.header() ?? {};
  const here = named ?? (await otherClone(invocation, session, config));
  // Never move into the session's own worktree, where the worker may have edited the task file.
  if (!here || here.root === repo || isInside(realDestination(session.folder), here.root)) return [];
  const isOtherClone = here.gitDir !== gitDir && existsSync(gitDir);
  const kept = isOtherClone ? await leaveClone(session, gitDir, here, config, invocation.host.clock.now()) : [];
  session.moveTo(here);
  return [
    `the session was last run in ${repo}; from now on it uses this checkout`,
    ...kept.map((place) => `work that was only in the earlier clone is kept in ${place}`),
  ];
}
