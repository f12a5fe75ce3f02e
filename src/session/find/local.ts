import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { findRepository, type Repository, requireRepository } from "../../git/index.ts";
import { listSessions, lockOwnerOf, matchId, Session } from "../../journal/index.ts";
import { UserError } from "../../support/index.ts";
import type { Invocation } from "../invocation.ts";

export function repositoryFolder({ host, options }: Invocation): string {
  return resolve(host.cwd, options.repo ?? ".");
}

const located = new WeakMap<Invocation, Promise<Repository | undefined>>();

/** The repository that the command is about, if there is one. Git is asked once. */
export function repositoryAround(invocation: Invocation): Promise<Repository | undefined> {
  const found = located.get(invocation) ?? findRepository(repositoryFolder(invocation));
  located.set(invocation, found);
  return found;
}

export async function currentRepository(invocation: Invocation): Promise<Repository> {
  return (await repositoryAround(invocation)) ?? requireRepository(repositoryFolder(invocation));
}

/** The session with the given id, searching this repository first. Without an id, this repository's latest session. */
export async function pickSession(invocation: Invocation): Promise<Session> {
  const { home, argument: id } = invocation;
  if (id === undefined) {
    const { root, gitDir } = await currentRepository(invocation);
    const latest = listSessions(home, gitDir).at(-1);
    if (!latest) throw new UserError(`${root} has no session in ${home}.`, "start one with `tilth run`");
    return latest;
  }
  const here = await repositoryAround(invocation);
  const idsIn = (gitDir?: string): string[] => listSessions(home, gitDir).map((session) => session.id);
  const found = id.trim() && (matchId(idsIn(here?.gitDir), id) ?? matchId(idsIn(), id));
  if (!found) throw new UserError(`No session in ${home} matches "${id}".`, "list them with `tilth status`");
  return new Session(home, found);
}

/** The repository that a session works in. */
export function repositoryOf(session: Session): Repository {
  const header = session.header() ?? session.read().state.start;
  if (!existsSync(header.repo) || !existsSync(header.gitDir)) {
    throw new UserError(
      `The repository of session ${session.id} is no longer at ${header.repo}.`,
      "move it back there",
    );
  }
  return { root: header.repo, gitDir: header.gitDir };
}

/** A stop or a note should reach the session that is running, even if a later one has finished. */
export async function latestRunning(invocation: Invocation): Promise<Session | undefined> {
  if (invocation.argument !== undefined) return undefined;
  return listSessions(invocation.home, (await currentRepository(invocation)).gitDir).findLast(lockOwnerOf);
}
