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

/** The live process that holds a session. */
export function lockOwnerOf(session: Session): LockOwner | undefined {
  return Lock.lockOwnerOf(session.path("locks"));
}

/** Asks a holder to stop as `cancelled`. The request names the holder, so it cannot stop a later run. */
export function requestStop(holder: LockOwner): void {
  writeFileSync(`${holder.path}.stop`, "");
}

/** Whether the holder let go in time. */
export async function waitForRelease(holder: LockOwner, ms: number): Promise<boolean> {
  for (const end = Date.now() + ms; ownsLock(holder); await sleep(25)) if (Date.now() > end) return false;
  return true;
}

async function evict(holder: LockOwner): Promise<void> {
  const local = holder.space === processSpace();
  if (local) signalProcess(holder.pid, "SIGTERM");
  else requestStop(holder);
  if (await waitForRelease(holder, TAKEOVER_GRACE)) return;
  if (!local) return rmSync(holder.path, { force: true });
  signalProcess(holder.pid, "SIGKILL");
  await waitForRelease(holder, TAKEOVER_GRACE);
}

/** One process per session. */
export function withSessionLock<T>(
  session: Session,
  takeover: boolean | undefined,
  work: (lock: Lock) => Promise<T>,
): Promise<T> {
  const whenLocked = (rival: LockOwner, tries: number): Promise<void> => {
    if (tries === 4) {
      const advice = "Wait for it, end it with tilth stop, or resume with --takeover.";
      throw new UserError(
        `Session ${session.id} is held by process ${rival.pid} on ${rival.host}. ${advice}`,
        undefined,
        EXIT_LOCKED,
      );
    }
    // Two that arrive together both step back, for different times.
    return takeover ? evict(rival) : sleep(Math.random() * 80);
  };
  return Lock.withLock(session.path("locks"), whenLocked, work);
}
