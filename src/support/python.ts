import { readdirSync } from "node:fs";
import { join } from "node:path";
import { unlessThrown } from "./errors.ts";

const DEEPEST = 4;

/** Whether there is Python near the top of a folder. Hidden folders and node_modules do not count. */
export function containsPython(folder: string, depth = 1): boolean {
  const all = unlessThrown(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  const entries = all.filter(({ name }) => !/^(\.|node_modules$)/.test(name));
  if (entries.some(({ name }) => /\.py$|^pyproject\.toml$/.test(name))) return true;
  if (depth >= DEEPEST) return false;
  return entries.some((entry) => entry.isDirectory() && containsPython(join(folder, entry.name), depth + 1));
}
