import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readlinkSync, rmSync, statSync, utimesSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import * as z from "zod";
import { MINUTE } from "./clock.ts";
import { ifPresent, namesIn, readIfPresent, replaceFile } from "./files.ts";
import { parseAs } from "./json.ts";
import { signalProcess, startOf } from "./process-identity.ts";

const claimSchema = z.object({
  pid: z.int().min(1),
  start: z.string().optional(),
  host: z.string(),
  space: z.string(),
});

export type LockOwner = z.infer<typeof claimSchema> & { path: string };

const POLL_MS = 200;
/** An owner on another machine or in another container cannot be looked up, so its heartbeat shows it is alive. */
const HEARTBEAT_LASTS = MINUTE;

/** Identifies the host and PID namespace in which this process's id is valid. */
export function processSpace(): string {
  return `${hostname()} ${ifPresent(() => readlinkSync("/proc/self/ns/pid")) ?? ""}`;
}

export function ownsLock({ pid, start, space, path }: LockOwner): boolean {
  const beat = ifPresent(() => statSync(path).mtimeMs);
  if (beat === undefined) return false;
  if (space !== processSpace()) return Date.now() - beat < HEARTBEAT_LASTS;
  return start === undefined ? signalProcess(pid, 0) : startOf(pid) === start;
}

function claims(folder: string): LockOwner[] {
  return namesIn(folder).flatMap((name) => {
    const path = join(folder, name);
    const claim = name.endsWith(".json") ? parseAs(claimSchema, readIfPresent(path)) : undefined;
    return claim ? { ...claim, path } : [];
  });
}

/** Waits before the next try, or throws. */
type WhenLocked = (owner: LockOwner, tries: number) => Promise<void>;

/**
 * A lock between processes. Each contender writes its own claim into a folder and then looks for other claims, so two
 * can never both win, and none has to replace another's file.
 */
export class Lock {
  private watch?: NodeJS.Timeout;

  private constructor(private readonly path: string) {}

  static lockOwnerOf(folder: string): LockOwner | undefined {
    return claims(folder).find(ownsLock);
  }

  static async withLock<T>(folder: string, whenLocked: WhenLocked, work: (lock: Lock) => Promise<T>): Promise<T> {
    const lock = await Lock.acquire(folder, whenLocked);
    try {
      return await work(lock);
    } finally {
      lock.release();
    }
  }

  private static async acquire(folder: string, whenLocked: WhenLocked): Promise<Lock> {
    mkdirSync(folder, { recursive: true });
    const lock = new Lock(join(folder, `${randomUUID()}.json`));
    const claim = { pid: process.pid, start: startOf(process.pid), host: hostname(), space: processSpace() };
    for (let tries = 1; ; tries++) {
      replaceFile(lock.path, JSON.stringify(claim));
      const others = claims(folder).filter(({ path }) => path !== lock.path);
      const owner = others.find(ownsLock);
      if (!owner) {
        for (const dead of others) new Lock(dead.path).release();
        return lock;
      }
      lock.release();
      await whenLocked(owner, tries);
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
