import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readlinkSync, rmSync, statSync, writeFileSync } from "node:fs";
import { uptime } from "node:os";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  bootId,
  type Environment,
  ifPresent,
  namesIn,
  readIfPresent,
  SECOND,
  signalProcess,
  startOf,
} from "../support/index.ts";

/** Inherited by every descendant, so that a daemon that leaves its process group can still be found on Linux. */
const MARK = "HARNESS_PROCESS_MARK";
const GRACE_MS = 1000;

/** Asks a process group to end, and soon after makes it. A member's clean-up may outlast the group's leader. */
export async function endGroup(group: number): Promise<void> {
  if (!signalProcess(-group, "SIGTERM")) return;
  for (let waited = 0; waited < GRACE_MS && signalProcess(-group, 0); waited += 10) await sleep(10);
  signalProcess(-group, "SIGKILL");
}

/** Whether Tilth started the process that has this environment, or one above it. */
export function isStartedByTilth(env: Environment): boolean {
  return Boolean(env[MARK]);
}

function carriesMark(pid: string, mark: string): boolean {
  try {
    return readFileSync(`/proc/${pid}/environ`).includes(`${MARK}=${mark}\0`);
  } catch {
    return false;
  }
}

function programOf(pid: number): string {
  try {
    return basename(readlinkSync(`/proc/${pid}/exe`));
  } catch {
    return "";
  }
}

/** The process groups that one piece of work started. They are listed on disk, for the run after a crash. */
export class Processes {
  readonly env: Record<string, string>;
  private readonly folder: string;

  constructor(
    registry: string,
    private readonly mark: string = randomUUID(),
  ) {
    this.folder = join(registry, mark);
    this.env = { [MARK]: mark };
  }

  /** Ends all that any run has left in a session's registry. */
  static async endAbandoned(registry: string): Promise<void> {
    await Promise.all(namesIn(registry).map((mark) => new Processes(registry, mark).endAll()));
  }

  /** `spawn` must make a new process group and give it `env`. */
  start<Child extends { pid?: number }>(spawn: () => Child): Child {
    mkdirSync(this.folder, { recursive: true });
    const child = spawn();
    if (child.pid) writeFileSync(join(this.folder, String(child.pid)), startOf(child.pid) ?? bootId());
    return child;
  }

  /** Drops a group that has no member left, before its id can go to a stranger. */
  forgetIfGone(group: number): void {
    if (!signalProcess(-group, 0)) rmSync(join(this.folder, String(group)), { force: true });
  }

  /** Those that run now. Known only on Linux. */
  members(): number[] {
    return namesIn("/proc")
      .filter((pid) => /^\d+$/.test(pid) && carriesMark(pid, this.mark))
      .map(Number);
  }

  /** The members that run one of these programs. */
  running(programs: string[]): number[] {
    return programs.length > 0 ? this.members().filter((pid) => programs.includes(programOf(pid))) : [];
  }

  /** Returns whether there were any. */
  endAllBut(spared: number[]): boolean {
    return this.members().filter((pid) => !spared.includes(pid) && signalProcess(pid, "SIGKILL")).length > 0;
  }

  /** Returns whether there were any. */
  async endAll(): Promise<boolean> {
    if (!existsSync(this.folder)) return false;
    const groups = namesIn(this.folder)
      .map(Number)
      .filter((group) => this.isOurs(group) && signalProcess(-group, 0));
    await Promise.all(groups.map(endGroup));
    const hadDaemons = this.endAllBut([]);
    rmSync(this.folder, { recursive: true, force: true });
    return groups.length > 0 || hadDaemons;
  }

  /** Not if the machine has restarted, or the id now belongs to a process that started at another time. */
  private isOurs(group: number): boolean {
    const record = join(this.folder, String(group));
    const recorded = readIfPresent(record) ?? "";
    const leader = startOf(group);
    if (leader) return group > 1 && leader === recorded;
    // Only Linux names each boot.
    const isOfThisBoot = bootId()
      ? recorded.startsWith(bootId())
      : (ifPresent(() => statSync(record).mtimeMs) ?? 0) > Date.now() - uptime() * SECOND;
    return group > 1 && isOfThisBoot;
  }
}
