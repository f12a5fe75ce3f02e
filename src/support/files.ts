import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  realpathSync,
  renameSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { basename, delimiter, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { codeOf, unlessThrown } from "./errors.ts";

/** The result of a file operation, or undefined when its path does not exist. */
export function ifPresent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

export function readIfPresent(path: string): string | undefined {
  return ifPresent(() => readFileSync(path, "utf8"));
}

export function namesIn(folder: string): string[] {
  return ifPresent(() => readdirSync(folder).sort()) ?? [];
}

/** Replaces a file atomically: a reader sees the old content or the new, never a part. */
export function replaceFile(path: string, content: string): void {
  const draft = `${path}.${process.pid}.tmp`;
  writeFileSync(draft, content, { mode: 0o600 });
  renameSync(draft, path);
}

export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== ".." && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Whether the system refuses this access to a file or folder that is there. A link itself can always be read. */
export function isDenied(path: string, access: number = constants.R_OK): boolean {
  try {
    if (!lstatSync(path).isSymbolicLink()) accessSync(path, access);
    return false;
  } catch (error) {
    return codeOf(error) === "EACCES" || codeOf(error) === "EPERM";
  }
}

/** A container may run under an id that has no account, and so no home. */
export function homeFolder(): string {
  return unlessThrown(homedir) ?? "/nonexistent";
}

/** Where a shell in `folder` would find this program. */
export function findProgram(name: string, env: { PATH?: string }, folder: string): string | undefined {
  const places = name.includes("/") ? [""] : (env.PATH ?? "").split(delimiter);
  return places.map((place) => resolve(folder, place, name)).find(isExecutable);
}

/** Where a path really leads, also when its end, or a link's target, does not exist yet. */
export function realDestination(path: string, hops = 0): string {
  const real = ifPresent(() => realpathSync.native(path));
  if (real) return real;
  if (hops > 40) throw new Error(`${path} goes through too many symbolic links`);
  const parent = realDestination(dirname(path), hops);
  const here = join(parent, basename(path));
  const isLink = ifPresent(() => lstatSync(here).isSymbolicLink());
  return isLink ? realDestination(resolve(parent, readlinkSync(here)), hops + 1) : here;
}

/** Writes a file unless something is there already. A mode makes its new folders private too. */
export function createFile(path: string, content: string, mode?: number): boolean {
  mkdirSync(dirname(path), { recursive: true, mode: mode && 0o700 });
  try {
    writeFileSync(path, content, { flag: "wx", mode });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}

export function isUnder(root: string | undefined, path: string): boolean {
  return root !== undefined && (path === root || path.startsWith(`${root}/`));
}

export function readBytes(path: string, from: number, most = Number.POSITIVE_INFINITY): Buffer {
  const fd = openSync(path, "r");
  try {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(most, fstatSync(fd).size - from)));
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, from));
  } finally {
    closeSync(fd);
  }
}
