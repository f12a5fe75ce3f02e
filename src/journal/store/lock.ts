import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readlinkSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import {
  EXIT_HELD,
  ifPresent,
  MINUTE,
  namesIn,
  parseAs,
  readIfPresent,
  replaceFile,
  SECOND,
  signalProcess,
  startOf,
  UserError,
} from "../../support/index.ts";
import type { Summary } from "../summary.ts";
import type { Session } from "./session-folder.ts";

const claimSchema = z.object({
  pid: z.int().min(1),
  start: z.string().optional(),
  host: z.string(),
  space: z.string(),
});

export type Holder = z.infer<typeof claimSchema> & { path: string };

const POLL_MS = 200;
/** A holder on another machine or in another container cannot be looked up, so it is known by its heartbeat. */
const HEARTBEAT_LASTS = MINUTE;
const TAKEOVER_GRACE = 5 * SECOND;

/** Where this process's id means this process. */
function processSpace(): string {
  return `${hostname()} ${ifPresent(() => readlinkSync("/proc/self/ns/pid")) ?? ""}`;
}

function isAlive({ pid, start, space, path }: Holder): boolean {
  const beat = ifPresent(() => statSync(path).mtimeMs);
  if (beat === undefined) return false;
  if (space !== processSpace()) return Date.now() - beat < HEARTBEAT_LASTS;
  return start === undefined ? signalProcess(pid, 0) : startOf(pid) === start;
}

function claims(session: Session): Holder[] {
  return namesIn(session.path("locks")).flatMap((name) => {
    const path = session.path("locks", name);
    const claim = name.endsWith(".json") ? parseAs(claimSchema, readIfPresent(path)) : undefined;
    return claim ? { ...claim, path } : [];
  });
}

/** The live process that holds a session. */
export function holderOf(session: Session): Holder | undefined {
  return claims(session).find(isAlive);
}

/** A session with no stop and no holder was killed. */
export function runConditionOf(session: Session, { stop }: Pick<Summary, "stop">): string {
  return stop?.reason ?? (holderOf(session) ? "running" : "crashed");
}

/** Asks a holder to stop as `cancelled`. The request names the holder, so it cannot stop a later run. */
export function requestStop(holder: Holder): void {
  writeFileSync(`${holder.path}.stop`, "");
}

/** Whether the holder let go in time. */
export async function waitForRelease(holder: Holder, ms: number): Promise<boolean> {
  for (const end = Date.now() + ms; isAlive(holder); await sleep(25)) if (Date.now() > end) return false;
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

/**
 * One process per session. Each contender writes a claim of its own and then looks for others, so no two can both
 * win, and none ever has to replace another's file.
 */
export class Lock {
  private watch?: NodeJS.Timeout;

  private constructor(private readonly path: string) {}

  static async holding<T>(
    session: Session,
    takeover: boolean | undefined,
    work: (lock: Lock) => Promise<T>,
  ): Promise<T> {
    const lock = await Lock.acquire(session, takeover);
    try {
      return await work(lock);
    } finally {
      lock.release();
    }
  }

  private static async acquire(session: Session, takeover = false): Promise<Lock> {
    mkdirSync(session.path("locks"), { recursive: true });
    const lock = new Lock(session.path("locks", `${randomUUID()}.json`));
    const claim = { pid: process.pid, start: startOf(process.pid), host: hostname(), space: processSpace() };
    for (let tries = 1; ; tries++) {
      replaceFile(lock.path, JSON.stringify(claim));
      const others = claims(session).filter(({ path }) => path !== lock.path);
      const rival = others.find(isAlive);
      if (!rival) {
        for (const dead of others) new Lock(dead.path).release();
        return lock;
      }
      lock.release();
      if (tries === 4) {
        const advice = "Wait for it, end it with tilth stop, or resume with --takeover.";
        throw new UserError(
          `Session ${session.id} is held by process ${rival.pid} on ${rival.host}. ${advice}`,
          EXIT_HELD,
        );
      }
      // Two that arrive together both step back, for different times.
      await (takeover ? evict(rival) : sleep(Math.random() * 80));
    }
  }

  /** Keeps the heartbeat, and calls back when `tilth stop` asks or the lock has been taken away. */
  onStopRequest(stop: () => void): void {
    this.watch = setInterval(() => {
      try {
        utimesSync(this.path, new Date(), new Date());
        if (existsSync(`${this.path}.stop`)) stop();
      } catch {
        stop();
      }
    }, POLL_MS).unref();
  }

  release(): void {
    clearInterval(this.watch);
    for (const path of [this.path, `${this.path}.stop`]) rmSync(path, { force: true });
  }
}
