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
  unlessThrown,
} from "../support/index.ts";

/** Inherited by every descendant, so that a daemon that leaves its process group can still be found on Linux. */
const MARK = "HARNESS_PROCESS_MARK";
const GRACE_MS = 1000;

/** Sends SIGTERM to a process group, then SIGKILL. It waits for all members, which may outlive the leader. */
export async function endGroup(group: number): Promise<void> {
  if (!signalProcess(-group, "SIGTERM")) return;
  for (let waited = 0; waited < GRACE_MS && signalProcess(-group, 0); waited += 10) await sleep(10);
  signalProcess(-group, "SIGKILL");
}

/** Whether Tilth started the process that has this environment, or one of its ancestors. */
export function isStartedByTilth(env: Environment): boolean {
  return Boolean(env[MARK]);
}

function carriesMark(pid: string, mark: string): boolean {
  return unlessThrown(() => readFileSync(`/proc/${pid}/environ`).includes(`${MARK}=${mark}\0`)) ?? false;
}

function programOf(pid: number): string {
  return basename(unlessThrown(() => readlinkSync(`/proc/${pid}/exe`)) ?? "");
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

  /** Ends every process that an earlier run left in a session's registry. */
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

  /** Forgets a group that has no members left, before the system reuses its id. */
  forgetIfGone(group: number): void {
    if (!signalProcess(-group, 0)) rmSync(join(this.folder, String(group)), { force: true });
  }

  /** The ids of the processes that are running now. Known only on Linux. */
  members(): number[] {
    return namesIn("/proc")
      .filter((pid) => /^\d+$/.test(pid) && carriesMark(pid, this.mark))
      .map(Number);
  }

  /** The members that run one of these programs. */
  running(programs: string[]): number[] {
    return programs.length > 0 ? this.members().filter((pid) => programs.includes(programOf(pid))) : [];
  }

  /** Kills every member that is not in `spared`. Returns whether there were any. */
  endAllBut(spared: number[]): boolean {
    return this.members().filter((pid) => !spared.includes(pid) && signalProcess(pid, "SIGKILL")).length > 0;
  }

  /** Ends every process group and daemon. Returns whether there were any. */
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

  /** False if the machine has restarted, or the id now belongs to a process that started at another time. */
  private isOurs(group: number): boolean {
    const record = join(this.folder, String(group));
    const recorded = readIfPresent(record) ?? "";
    const leader = startOf(group);
    if (leader) return group > 1 && leader === recorded;
    // Only Linux has a boot id.
    const isOfThisBoot = bootId()
      ? recorded.startsWith(bootId())
      : (ifPresent(() => statSync(record).mtimeMs) ?? 0) > Date.now() - uptime() * SECOND;
    return group > 1 && isOfThisBoot;
  }
}
