import { DAY, type Payment, withinDay } from "../../governor/index.ts";
import type { SessionState } from "../../journal/index.ts";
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
  { session, config, repository, remote, read }: LockedSession,
): Promise<SessionState["othersPayments"] | undefined> {
  if (config.settings.maxDollarsPerDay === 0) return undefined;
  const now = invocation.host.clock.now();
  const found = new Map<string, Payment[]>();
  const total = (payments: Payment[] = []): number => payments.reduce((sum, { dollars }) => sum + dollars, 0);
  const learn = (id: string, payments: Payment[]): void => {
    const recent = withinDay(payments, now);
    if (id !== session.id && total(recent) > total(found.get(id))) found.set(id, recent);
  };
  const isSameShard = ({ shard }: { shard?: string }): boolean => shard === read.state.start.shard;
  for (const [id, payments] of Object.entries(read.state.othersPayments)) learn(id, payments);
  let quiet = 0;
  for await (const { id, state } of findSessions(invocation, repository, remote, isSameShard)) {
    for (const entry of Object.entries({ ...state.othersPayments, [id]: state.payments })) learn(...entry);
    quiet = state.updatedAt > now - DAY ? 0 : quiet + 1;
    if (quiet === QUIET_SESSIONS) break;
  }
  return Object.fromEntries(found);
}
