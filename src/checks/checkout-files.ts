// A clean checkout contains one tree at a time, plus the files that were there when setup ended.

import { existsSync, lstatSync } from "node:fs";
import { basename, join } from "node:path";
import * as z from "zod";
import {
  detachAt,
  type Git,
  removeUntracked,
  stageEdits,
  stageTree,
  unstagedPaths,
  untrackedOrIgnored,
  widenBetween,
  writeFilesFrom,
} from "../git/index.ts";
import { isBuildFolder, isProgram } from "../project/index.ts";
import { isDenied, namesIfOpen, realDestination, removeTree } from "../support/index.ts";

/** Deep enough for node_modules/@scope/name. */
const LEVELS_COMPARED = 2;
/** Where tools keep results inside what setup installs. */
const CACHES = [".cache", ".vite", ".turbo", ".nx"];

/** Third-party code, and tools' own folders. */
const INSTALLED = /(^|\/)(node_modules|v?env|vendor|deps|Pods|__pycache__|\.(?!next$|nuxt$|output$|svelte-kit$)[^/]+)$/;

const pathList = z.array(z.string());
const afterSetupSchema = z.object({
  /** The untracked paths that `copy` and setup made, and what tools had cached in them. */
  made: pathList,
  cached: pathList,
  /** The tracked files that setup rewrote, and a tree that has those. */
  rewritten: pathList,
  tree: z.string(),
  endedAt: z.number(),
});
export type AfterSetup = z.infer<typeof afterSetupSchema>;

/** What a later process must know, to use a checkout again. */
export const keptCheckoutSchema = afterSetupSchema.extend({
  setUpFor: z.string(),
  fingerprint: z.string(),
  slot: z.int(),
});
export type KeptCheckout = z.infer<typeof keptCheckoutSchema>;

function cachedIn({ folder }: Git, made: string[]): string[] {
  return made
    .flatMap((path) => (basename(path) === "node_modules" ? CACHES.map((name) => join(folder, path, name)) : []))
    .filter((cache) => !isDenied(cache) && realDestination(cache) === cache)
    .flatMap((cache) => namesIfOpen(cache).map((name) => join(cache, name)));
}

/** Records the state of the checkout just after setup has run on the tree `loaded`. */
export async function noteSetup(git: Git, loaded: string): Promise<AfterSetup> {
  await stageTree(git, loaded);
  const { tree, paths } = await stageEdits(git, loaded, await unstagedPaths(git));
  if (paths.length > 0) await stageTree(git, loaded);
  const made = await untrackedOrIgnored(git);
  return { made, cached: cachedIn(git, made), rewritten: paths, tree, endedAt: Date.now() };
}

/** Whether setup built programs, as opposed to installing them, that no check has rebuilt since. */
export function hasBuildFromSetup(folder: string, { made, rewritten, endedAt }: AfterSetup): boolean {
  const timesOfPrograms = (path: string): number[] => {
    const place = join(folder, path);
    const stats = INSTALLED.test(path) || isDenied(place) ? undefined : lstatSync(place, { throwIfNoEntry: false });
    if (stats?.isDirectory()) return namesIfOpen(place).flatMap((name) => timesOfPrograms(`${path}/${name}`));
    return stats && isProgram(path) ? [stats.mtimeMs] : [];
  };
  return [...made, ...rewritten].some((path) => {
    const times = timesOfPrograms(path);
    return (times.length > 0 || isBuildFolder(path)) && times.every((time) => time <= endedAt + 1);
  });
}

/** Stages a tree on a base, and removes all that earlier checks left. */
export async function putTree(git: Git, base: string, tree: string, afterSetup?: AfterSetup): Promise<void> {
  await widenBetween(git, "HEAD", tree);
  await detachAt(git, base);
  await stageTree(git, tree, "with its files");
  if (!afterSetup) return;
  await removeUntracked(git, afterSetup.made);
  for (const path of cachedIn(git, afterSetup.made)) if (!afterSetup.cached.includes(path)) removeTree(path);
  await writeFilesFrom(git, afterSetup.tree, afterSetup.rewritten);
}

/** The untracked or ignored files that the worktree has and the checkout lacks. */
export async function filesLacking(checkout: Git, worktree: Git): Promise<string[]> {
  const lacking = (path: string, levels: number): string[] => {
    if (!existsSync(join(checkout.folder, path))) return [path];
    const theirs = join(worktree.folder, path);
    if (levels === 0 || isDenied(theirs) || !lstatSync(theirs, { throwIfNoEntry: false })?.isDirectory()) return [];
    const names = namesIfOpen(theirs).filter((name) => !name.startsWith("."));
    return names.flatMap((name) => lacking(join(path, name), levels - 1));
  };
  return (await untrackedOrIgnored(worktree)).flatMap((path) => lacking(path, LEVELS_COMPARED));
}
