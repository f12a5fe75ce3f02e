import type { FileDiff } from "../../git/index.ts";
import { isLockFile } from "../../project/index.ts";
import { clip, plural, type Secrets } from "../../support/index.ts";

export const DIFF_LIMIT = 100_000;
/** Below this a patch says no more than its path. */
const SMALLEST_SHARE = 400;
const GENERATED_SHARE = 2000;
const GENERATED = /\.(lockb?|min\.js|min\.css|map|snap)$/;

/** Call this before shortening a diff, since a cut could leave half a secret behind. */
export function maskDiff(files: FileDiff[], secrets: Secrets): FileDiff[] {
  return files.map((file) => ({ ...file, patch: secrets.mask(file.patch) }));
}

/** The most that any one file may take, so that all fit and small files stay whole. */
function fairShare(sizes: number[], limit: number): number {
  let room = limit;
  for (const [index, size] of sizes.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(room / (sizes.length - index));
    if (size > share) return share;
    room -= size;
  }
  return limit;
}

export interface DiffView {
  text: string;
  /** The files whose patch was shortened or left out. */
  clipped: FileDiff[];
}

/** Shortens a long diff file by file, generated files first, so that no file can crowd out another. */
export function shortenDiff(files: FileDiff[], limit: number = DIFF_LIMIT): DiffView {
  if (files.reduce((size, { patch }) => size + patch.length, 0) <= limit)
    return { text: files.map(({ patch }) => patch).join(""), clipped: [] };
  const wanted = ({ path, patch }: FileDiff): number =>
    Math.min(patch.length, isLockFile(path) || GENERATED.test(path) ? GENERATED_SHARE : limit);
  // With too many files to show, changes to existing ones matter most.
  const ranked = files.toSorted((a, b) => Number(a.status === "A") - Number(b.status === "A"));
  const shown = ranked.slice(0, Math.floor(limit / SMALLEST_SHARE / 2));
  const rest = ranked.slice(shown.length);
  const listing =
    rest.length > 0
      ? `[${plural(rest.length, "more file")} changed; read them:]\n${clip(rest.map(({ status, path }) => `${status} ${path}`).join("\n"), limit / 4)}`
      : "";
  const share = fairShare(shown.map(wanted), limit - listing.length);
  const roomFor = (file: FileDiff): number => Math.min(share, wanted(file));
  return {
    text: shown.map((file) => clip(file.patch, roomFor(file), "read the file for the rest")).join("") + listing,
    clipped: [...shown.filter((file) => file.patch.length > roomFor(file)), ...rest],
  };
}
