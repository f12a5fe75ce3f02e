import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { words } from "../../support/index.ts";
import type { Git } from "../git.ts";
import { conflictedPaths } from "./merge.ts";

function linesOnlyIn(text: string, other: string): string[] {
  const known = new Set(other.split("\n"));
  return text.split("\n").filter((line) => !known.has(line));
}

/** Undoes a change to whole lines that each occur only once. Git cannot, if a neighbouring line has changed. */
async function revertLines(git: Git, commit: string, path: string): Promise<boolean> {
  const [before = "", after = "", now = ""] = await Promise.all(
    [`${commit}^`, commit, ":2"].map((version) => git.fileAt(version, path)),
  );
  const [added, removed, lines] = [linesOnlyIn(after, before), linesOnlyIn(before, after), now.split("\n")];
  const isFoundOnce = (wanted: string): boolean => lines.filter((line) => line === wanted).length === 1;
  if (added.length === 0 || added.length !== removed.length || !added.every(isFoundOnce)) return false;
  await git.onPaths(["checkout", "--ours"], [path]);
  const file = join(git.folder, path);
  const reverted = (line: string): string => removed[added.indexOf(line)] ?? line;
  writeFileSync(file, readFileSync(file, "utf8").replace(/^.*$/gm, reverted));
  await git.onPaths(["add"], [path]);
  return true;
}

/**
 * Stages the revert of a commit, and returns the paths that conflict. `isList` picks the files whose lines are
 * independent of their neighbours. It overwrites the worktree, so give it a scratch one.
 */
export async function stageRevert(git: Git, commit: string, isList: (path: string) => boolean): Promise<string[]> {
  const { ok, stderr } = await git.tryRun(["revert", "--no-commit", commit]);
  const conflicts = await conflictedPaths(git);
  if (!ok && conflicts.length === 0) throw new Error(`the commit ${commit} could not be undone: ${stderr}`);
  const left: string[] = [];
  for (const path of conflicts) if (!isList(path) || !(await revertLines(git, commit, path))) left.push(path);
  return left;
}

/** Commits all edits to tracked files, signed if the user's commits are. */
export async function commitAll(git: Git, message: string): Promise<string> {
  await git.run(words("commit --quiet --all --allow-empty --cleanup=whitespace --file=-"), { input: message });
  return git.run(["rev-parse", "HEAD"]);
}
