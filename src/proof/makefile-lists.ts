import { basename, extname } from "node:path";
import type { FileDiff } from "../git/index.ts";
import { isMakefileLike } from "../project/index.ts";

/** A rule's targets, and its recipe. */
const RULE = /^([^\s:=#][^:=\n]*):(?!=).*\n(?:\t.*\n)*/gm;
const APPENDS = /^\w+\s*\+=/gm;

const stemOf = (path: string): string => basename(path, extname(path));
const wordsIn = (text: string): string[] => text.split(/[\s\\:]+/).filter(Boolean);

/**
 * The new files that were added to a Makefile's lists, if nothing else in it changed. The old Makefile would then
 * fail through no fault of the work.
 */
export function newlyListed(before: string, after: string, files: FileDiff[]): string[] {
  const added = files.filter(({ status, path }) => status === "A" && !isMakefileLike(path)).map(({ path }) => path);
  const [stems, old] = [new Set(added.map(stemOf)), wordsIn(before.replace(APPENDS, ""))];
  const isNew = (word: string): boolean => stems.has(stemOf(word)) && !old.includes(word);
  const rest = `${after}\n`
    .replace(RULE, (rule, targets: string) => (wordsIn(targets).every(isNew) ? "" : rule))
    .replace(APPENDS, "");
  const oldWords = wordsIn(rest).filter((word) => !isNew(word));
  if (oldWords.join(" ") !== old.join(" ")) return [];
  const listed = new Set(wordsIn(after).filter(isNew).map(stemOf));
  return added.filter((path) => listed.has(stemOf(path)));
}
