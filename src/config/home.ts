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
  ELOOP: "its links go round in a circle",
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

/** The system's refusal of a path that Tilth keeps in its home, with the fix. Any other error stays as it is. */
export function homeFault(error: unknown, home: string, at?: string): unknown {
  if (!(error instanceof Error)) return error;
  const path = "path" in error && typeof error.path === "string" ? error.path : at;
  const failedToMake = "syscall" in error && error.syscall === "mkdir";
  const cause = CAUSES[codeOf(error) ?? ""] ?? (failedToMake && "no folder can be made");
  if (!path || !cause) return error;
  const isOurs = isInside(path, home) || /^(sessions(\/|$)|\.env$|\.new-)/.test(relative(home, path));
  if (!isOurs) return error;
  return new UserError(
    `Tilth keeps its settings and sessions in ${home}, and cannot use it: ${cause} (${path}). Correct that, or name a folder that you can write with TILTH_HOME or --home.`,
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
