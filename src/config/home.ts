import { mkdirSync, mkdtempSync, readFileSync, rmdirSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { codeOf, type Environment, homeFolder, ifPresent, isInside, UserError } from "../support/index.ts";
import { type Dotenv, parseDotenv } from "./dotenv.ts";

const CAUSES: Record<string, string> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  ENOTDIR: "a file is where a folder should be",
  EEXIST: "a file is where a folder should be",
  EISDIR: "a folder is where a file should be",
  ELOOP: "its symbolic links form a loop",
};

/** The folder of Tilth's settings and sessions. */
export function tilthHome(env: Environment, flag?: string): string {
  const chosen = flag?.trim() || env.TILTH_HOME?.trim() || join(homeFolder(), ".tilth");
  return resolve(chosen.replace(/^~(?=\/|$)/, homeFolder()));
}

export function readHomeDotenv(home: string): Dotenv & { path: string } {
  const path = join(home, ".env");
  try {
    return { path, ...parseDotenv(ifPresent(() => readFileSync(path)) ?? Buffer.alloc(0)) };
  } catch (error) {
    throw homeFault(error, home, path);
  }
}

/** Turns a file system error in Tilth's home folder into a UserError. Returns any other error unchanged. */
export function homeFault(error: unknown, home: string, at?: string): unknown {
  if (!(error instanceof Error)) return error;
  const path = "path" in error && typeof error.path === "string" ? error.path : at;
  const failedToMake = "syscall" in error && error.syscall === "mkdir";
  const cause = CAUSES[codeOf(error) ?? ""] ?? (failedToMake && "no folder can be made");
  if (!path || !cause) return error;
  const belongsToTilth = isInside(path, home) || /^(sessions(\/|$)|\.env$|\.new-)/.test(relative(home, path));
  if (!belongsToTilth) return error;
  return new UserError(
    `Tilth keeps its settings and sessions in ${home}, and cannot use it: ${cause} (${path}).`,
    "correct that, or choose a writable folder with `--home FOLDER` or TILTH_HOME",
  );
}

/** Tries a write, since permissions alone do not tell whether one will work. */
export function requireWritableHome(home: string): void {
  try {
    mkdirSync(join(home, "sessions"), { recursive: true, mode: 0o700 });
    for (const folder of [home, join(home, "sessions")]) rmdirSync(mkdtempSync(join(folder, ".new-")));
  } catch (error) {
    throw homeFault(error, home);
  }
}
