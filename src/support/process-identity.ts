import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { unlessThrown } from "./errors.ts";

const HAS_PROC = existsSync("/proc/self/stat");

/** When a process started, which distinguishes it from a later one with the same id. Undefined if it is gone. */
export function startOf(pid: number): string | undefined {
  try {
    if (!HAS_PROC) {
      const env = { PATH: process.env.PATH, LC_ALL: "C", TZ: "UTC" };
      const line = execFileSync("ps", ["-o", "stat=", "-o", "lstart=", "-p", String(pid)], {
        encoding: "utf8",
        env,
        stdio: "pipe",
      }).trim();
      return line.startsWith("Z") ? undefined : line.replace(/^\S+\s+/, "");
    }
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? undefined : `${bootId()} ${fields[19]}`;
  } catch {
    return undefined;
  }
}

/** Changes when the machine restarts. Empty where the system does not say. */
export function bootId(): string {
  const path = "/proc/sys/kernel/random/boot_id";
  return existsSync(path) ? readFileSync(path, "utf8").trim() : "";
}

/** Whether the signal was delivered. A negative id names a process group; signal 0 only tests that it exists. */
export function signalProcess(pid: number, signal: NodeJS.Signals | 0): boolean {
  return unlessThrown(() => process.kill(pid, signal)) ?? false;
}
