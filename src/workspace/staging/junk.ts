import { existsSync, lstatSync } from "node:fs";
import { join } from "node:path";
import { isDenied } from "../../support/index.ts";

const GENERATED =
  /(^|\/)(node_modules|bower_components|\.pnpm-store|__pycache__|\.(venv|tox|gradle|next|nuxt|turbo|terraform|(pytest|mypy|ruff)_cache))(?=\/|$)/;
/** Folders with everyday names, known by a file that their tool leaves in them. */
const SUSPECT = /(^|\/)(v?env|target)(?=\/)/;
const TELLTALES = ["pyvenv.cfg", "CACHEDIR.TAG"];
const LARGEST_FILE = 50 * 2 ** 20;

function upTo(match: RegExpExecArray | null): string | undefined {
  return match?.input.slice(0, match.index + match[0].length);
}

/** The folder or file to keep out of the commit, if this new path is installed, generated, huge or another repository. */
export function junkRoot(worktree: string, path: string): string | undefined {
  const generated = upTo(GENERATED.exec(path));
  if (generated) return generated;
  const suspect = upTo(SUSPECT.exec(path));
  if (suspect && TELLTALES.some((name) => existsSync(join(worktree, suspect, name)))) return suspect;
  return isUncommittable(worktree, path) ? path.replace(/\/$/, "") : undefined;
}

/** Git lists a nested repository as a folder, and would commit only a dangling link to it. */
export function isUncommittable(worktree: string, path: string): boolean {
  const file = join(worktree, path);
  const size = isDenied(file) ? 0 : (lstatSync(file, { throwIfNoEntry: false })?.size ?? 0);
  return path.endsWith("/") || size > LARGEST_FILE;
}
