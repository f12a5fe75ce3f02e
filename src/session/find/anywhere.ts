import { type Config, resolveConfig } from "../../config/index.ts";
import { type Repository, usersGit } from "../../git/index.ts";
import {
  fold,
  isFinished,
  listSessions,
  matchId,
  type QueuedNotification,
  Session,
  type SessionHeader,
  type SessionState,
} from "../../journal/index.ts";
import { createLocalFolder, Remote, refuseIfLeased } from "../../remote/index.ts";
import { UserError } from "../../support/index.ts";
import type { Invocation } from "../invocation.ts";
import { type RemoteBranchState, remoteBranchState } from "../upstream/merged-work.ts";
import { currentRepository, pickSession } from "./local.ts";

export function remoteNamed({ env }: Pick<Config, "env">, { root }: Repository, name: string): Promise<Remote> {
  return Remote.named(usersGit(root, env), name);
}

export async function remoteOf(config: Config, repository: Repository): Promise<Remote | undefined> {
  return config.settings.remote === undefined ? undefined : remoteNamed(config, repository, config.settings.remote);
}

/** A local or remote session. One that is only on the remote gets a local folder when it is chosen. */
export interface FoundSession {
  id: string;
  state: SessionState;
  remoteBranch(): Promise<RemoteBranchState>;
  undelivered(): QueuedNotification[];
  choose(): Session;
}

/** The sessions that fit, newest first. The remote's are fetched only as far as the caller reads. */
export async function* findSessions(
  invocation: Invocation,
  repository: Repository,
  remote: Remote | undefined,
  fits: (header: Pick<SessionHeader, "taskFile" | "sentence" | "sections" | "shard" | "tag">) => boolean,
): AsyncGenerator<FoundSession, undefined> {
  const { home, host, options } = invocation;
  const local = listSessions(home, repository.gitDir).map(({ id }) => id);
  const pushed = (await remote?.sessions()) ?? [];
  // Ids are only precise to the second, so the stable sort keeps the local list's finer order.
  const ids = [...new Set([...local, ...pushed])].sort((a, b) => a.slice(0, 15).localeCompare(b.slice(0, 15)));
  for (const id of ids.reverse()) {
    const session = new Session(home, id);
    const header = session.header();
    if (header && !fits(header)) continue;
    const snapshot = pushed.includes(id) ? (await remote?.read(id))?.snapshot : undefined;
    const [there, here] = [snapshot && fold(snapshot.events), session.exists() ? session.read().state : undefined];
    const state = here && here.updatedAt > (there?.updatedAt ?? 0) ? here : there;
    if (!state || !fits(state.start)) continue;
    const choose = (): Session => {
      if (snapshot && !session.exists() && !options.takeover) refuseIfLeased(session, snapshot, host.clock.now());
      if (snapshot) createLocalFolder(session, snapshot, repository);
      return session;
    };
    const undelivered = (): QueuedNotification[] =>
      snapshot && state === there ? snapshot.outbox : session.outbox().queued;
    yield { id, state, remoteBranch: () => remoteBranchState(remote, snapshot, state), undelivered, choose };
  }
}

/** Like `pickSession`, but also searches the --remote. `unfinishedFirst` prefers a session that is not finished. */
export async function pickAnywhere(invocation: Invocation, unfinishedFirst = false): Promise<Session> {
  const { home, host, flags, argument } = invocation;
  const config = resolveConfig(home, host.env, flags);
  const { shard } = config.settings;
  if (config.settings.remote === undefined && shard === undefined) return pickSession(invocation);
  const repository = await currentRepository(invocation);
  const remote = await remoteOf(config, repository);
  const wanted = argument === undefined ? undefined : matchId((await remote?.sessions()) ?? [], argument);
  if (argument !== undefined && !wanted) return pickSession(invocation);

  const isOfShard = (header: { shard?: string }): boolean => shard === undefined || header.shard === shard;
  let latest: FoundSession | undefined;
  for await (const candidate of findSessions(invocation, repository, remote, isOfShard)) {
    const { id, state } = candidate;
    const isSkipped = wanted
      ? id !== wanted
      : unfinishedFirst && state.stop?.reason === "all_done" && isFinished(state);
    if (!isSkipped) return candidate.choose();
    latest ??= candidate;
  }
  if (latest && !wanted) return latest.choose();
  const where = [remote && `on the remote ${remote.name}`, "on this machine"].filter(Boolean).join(" or ");
  const ofShard = shard ? ` of shard ${shard}` : "";
  throw new UserError(`There is no such session${ofShard} ${where}.`, "start one with `tilth run`");
}
