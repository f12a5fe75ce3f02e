import { rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  EXIT_LOCKED,
  Lock,
  type LockOwner,
  ownsLock,
  processSpace,
  SECOND,
  signalProcess,
  UserError,
} from "../../support/index.ts";
import type { Session } from "./session-folder.ts";

const TAKEOVER_GRACE = 5 * SECOND;

/** The live process that has a session's lock. */
export function lockOwnerOf(session: Session): LockOwner | undefined {
  return Lock.lockOwnerOf(session.path("locks"));
}

/** Asks the lock's owner to stop as `cancelled`. The request names that owner, so it cannot stop a later run. */
export function requestStop(owner: LockOwner): void {
  writeFileSync(`${owner.path}.stop`, "");
}

/** Returns whether the owner released the lock in time. */
export async function waitForRelease(owner: LockOwner, ms: number): Promise<boolean> {
  for (const end = Date.now() + ms; ownsLock(owner); await sleep(25)) if (Date.now() > end) return false;
  return true;
}

async function evict(owner: LockOwner): Promise<void> {
  const local = owner.space === processSpace();
  if (local) signalProcess(owner.pid, "SIGTERM");
  else requestStop(owner);
  if (await waitForRelease(owner, TAKEOVER_GRACE)) return;
  if (!local) return rmSync(owner.path, { force: true });
  signalProcess(owner.pid, "SIGKILL");
  await waitForRelease(owner, TAKEOVER_GRACE);
}

/** One process per session. */
export function withSessionLock<T>(
  session: Session,
  takeover: boolean | undefined,
  work: (lock: Lock) => Promise<T>,
): Promise<T> {
  const whenLocked = (rival: LockOwner, tries: number): Promise<void> => {
    if (tries === 4)
      throw new UserError(
        `Session ${session.id} is in use by process ${rival.pid} on ${rival.host}.`,
        `wait for it, end it with \`tilth stop ${session.id}\`, or run \`tilth resume ${session.id} --takeover\``,
        EXIT_LOCKED,
      );
    // Two processes that arrive together both back off, for different times.
    return takeover ? evict(rival) : sleep(Math.random() * 80);
  };
  return Lock.withLock(session.path("locks"), whenLocked, work);
}
