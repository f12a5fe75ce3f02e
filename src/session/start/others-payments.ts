import { statSync } from "node:fs";
import type { Config } from "../../config/index.ts";
import type { Repository } from "../../git/index.ts";
import { usersGit } from "../../git/index.ts";
import { DAY, type Payment, withinDay } from "../../governor/index.ts";
import type { SessionState } from "../../journal/index.ts";
import { listSessions } from "../../journal/index.ts";
import { ifPresent, unlessThrown } from "../../support/index.ts";
import { findSessions } from "../find/anywhere.ts";
import type { Invocation } from "../invocation.ts";
import type { LockedSession } from "../lock/locked-session.ts";

/** Each remote session costs a fetch, so the search ends after this many in a row that have not run for a day. */
const QUIET_SESSIONS = 5;

/**
 * For --max-dollars-per-day: what the repository's other sessions spent, here or on the remote. Each session also
 * remembers what it knew of the others, so a session that was removed since still counts. A shard counts only its own.
 */
export async function othersPayments(
  invocation: Invocation,
  { config, repository, remote }: Pick<LockedSession, "config" | "repository" | "remote">,
  own: SessionState,
): Promise<SessionState["othersPayments"] | undefined> {
  if (config.settings.maxDollarsPerDay === 0) return undefined;
  const now = invocation.host.clock.now();
  const found = new Map<string, Payment[]>();
  const total = (payments: Payment[] = []): number => payments.reduce((sum, { dollars }) => sum + dollars, 0);
  const learn = (id: string, payments: Payment[]): void => {
    const recent = withinDay(payments, now);
    if (id !== own.start.session && total(recent) > total(found.get(id))) found.set(id, recent);
  };
  const isSameShard = ({ shard }: { shard?: string }): boolean => shard === own.start.shard;
  for (const [id, payments] of Object.entries(own.othersPayments)) learn(id, payments);
  let quiet = 0;
  for await (const { id, state } of findSessions(invocation, repository, remote, isSameShard)) {
    for (const entry of Object.entries({ ...state.othersPayments, [id]: state.payments })) learn(...entry);
    quiet = state.updatedAt > now - DAY ? 0 : quiet + 1;
    if (quiet === QUIET_SESSIONS) break;
  }
  for (const state of await sessionsOfOtherClones(config, repository))
    if (isSameShard(state.start)) learn(state.start.session, state.payments);
  return Object.fromEntries(found);
}

/** A runner that keeps its home may clone anew for each run. A session is of this repository if its first commit is. */
async function sessionsOfOtherClones({ home, env }: Config, { root, gitDir }: Repository): Promise<SessionState[]> {
  const states: SessionState[] = [];
  for (const session of listSessions(home).filter((one) => one.header()?.gitDir !== gitDir)) {
    const isRecent = (ifPresent(() => statSync(session.journalPath).mtimeMs) ?? 0) > Date.now() - DAY;
    const state = isRecent ? unlessThrown(() => session.read().state) : undefined;
    if (state && (await usersGit(root, env).commitAt(state.start.base))) states.push(state);
  }
  return states;
}
