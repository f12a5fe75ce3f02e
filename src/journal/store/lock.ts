import { rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  EXIT_HELD,
  type Holder,
  isHolding,
  Lock,
  processSpace,
  SECOND,
  signalProcess,
  UserError,
} from "../../support/index.ts";
import type { Session } from "./session-folder.ts";

const TAKEOVER_GRACE = 5 * SECOND;

/** The live process that holds a session. */
export function holderOf(session: Session): Holder | undefined {
  return Lock.holderOf(session.path("locks"));
}

/** Asks a holder to stop as `cancelled`. The request names the holder, so it cannot stop a later run. */
export function requestStop(holder: Holder): void {
  writeFileSync(`${holder.path}.stop`, "");
}

/** Whether the holder let go in time. */
export async function waitForRelease(holder: Holder, ms: number): Promise<boolean> {
  for (const end = Date.now() + ms; isHolding(holder); await sleep(25)) if (Date.now() > end) return false;
  return true;
}

async function evict(holder: Holder): Promise<void> {
  const local = holder.space === processSpace();
  if (local) signalProcess(holder.pid, "SIGTERM");
  else requestStop(holder);
  if (await waitForRelease(holder, TAKEOVER_GRACE)) return;
  if (!local) return rmSync(holder.path, { force: true });
  signalProcess(holder.pid, "SIGKILL");
  await waitForRelease(holder, TAKEOVER_GRACE);
}

/** One process per session. */
export function holdingSession<T>(
  session: Session,
  takeover: boolean | undefined,
  work: (lock: Lock) => Promise<T>,
): Promise<T> {
  const whenHeld = (rival: Holder, tries: number): Promise<void> => {
    if (tries === 4) {
      const advice = "Wait for it, end it with tilth stop, or resume with --takeover.";
      throw new UserError(
        `Session ${session.id} is held by process ${rival.pid} on ${rival.host}. ${advice}`,
        EXIT_HELD,
      );
    }
    // Two that arrive together both step back, for different times.
    return takeover ? evict(rival) : sleep(Math.random() * 80);
  };
  return Lock.holding(session.path("locks"), whenHeld, work);
}
