import { words } from "../../support/index.ts";
import type { Git } from "../git.ts";
import { commitTree, DEEPEST_SEARCH } from "./commits.ts";
import { conflictedPaths } from "./merge.ts";

export interface Replayed {
  tip: string;
  /** Maps each commit to its copy, which is the commit itself if its history did not change. */
  copies: Map<string, string>;
  /** Whether a commit conflicted, and was left out. */
  skipped: boolean;
}

/** Where a copy conflicts, the commit's own lines win. */
type OnConflict = "theirs win";

/** A commit with these parents and this tree, and the author and message of `model`. */
export async function commitLike(git: Git, model: string, tree: string, parents: string[]): Promise<string> {
  const [GIT_AUTHOR_NAME = "", GIT_AUTHOR_EMAIL = "", GIT_AUTHOR_DATE = "", input] = (
    await git.run(["log", "-1", "--no-show-signature", "--format=%an%x00%ae%x00%aI%x00%B", model])
  ).split("\0");
  return commitTree(git, tree, parents, { input, env: { GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL, GIT_AUTHOR_DATE } });
}

/** A merge stays a merge, with whatever its author resolved in it. Undefined when the commit conflicts. */
async function copy(git: Git, commit: string, onto: string, wins?: OnConflict): Promise<string | undefined> {
  const merged = await git.commitAt(`${commit}^2`);
  await git.run(["reset", "--quiet", "--hard", onto]);
  const flags = ["--ff", "--mainline=1", "--keep-redundant-commits", ...(wins ? ["-Xtheirs"] : [])];
  const picked = (await git.tryRun(["cherry-pick", ...flags, commit])).ok && (await git.run(["rev-parse", "HEAD"]));
  if (picked && (!merged || picked === commit)) return picked;
  // Any conflict that remains is over a file that one side lacks.
  const conflicts = picked || !wins ? [] : await conflictedPaths(git);
  if (!picked && conflicts.length === 0) return undefined;
  await git.onPaths(["reset", "--quiet", commit], conflicts);
  return commitLike(git, commit, await git.run(["write-tree"]), merged ? [onto, merged] : [onto]);
}

/** Copies the commits `from..to` onto another, except those whose change is there. It overwrites the worktree. */
export async function replay(git: Git, from: string, to: string, onto: string, wins?: OnConflict): Promise<Replayed> {
  const result = { tip: onto, copies: new Map<string, string>(), skipped: false };
  const listing = words(`rev-list --reverse --first-parent --cherry-pick --right-only ${onto}...${to} ^${from}`);
  for (const commit of await git.lines(listing)) {
    const copied = await copy(git, commit, result.tip, wins);
    if (copied) result.copies.set(commit, copied);
    result.tip = copied ?? result.tip;
    result.skipped ||= !copied;
  }
  return result;
}

/** Finds each of these commits in the history of `tip`, as itself or as its copy after a rebase or an amendment. */
export async function findCopies(git: Git, commits: string[], tip: string): Promise<Map<string, string>> {
  const described = async (selection: string[], input?: string): Promise<[hash: string, mark: string][]> =>
    (await git.run(["log", "--no-show-signature", "--format=%H%x00%ae %at %s", ...selection], { input }))
      .split("\n")
      .map((line) => line.split("\0") as [string, string]);
  if (commits.length === 0) return new Map();
  const beneath = await described(["--first-parent", `--max-count=${DEEPEST_SEARCH}`, tip]);
  const byMark = new Map(beneath.map(([hash, mark]) => [mark, hash]));
  const originals = await described(["--no-walk", "--ignore-missing", "--stdin"], `${commits.join("\n")}\n`);
  return new Map(
    originals.flatMap(([hash, mark]) => {
      const found = byMark.get(mark);
      return found ? [[hash, found] as const] : [];
    }),
  );
}

/** A commit with the files of `model`, which no branch is moved to. */
export function commitWithFilesOf(git: Git, model: string, parents: string[], message: string): Promise<string> {
  return commitTree(git, `${model}^{tree}`, parents, { input: message });
}
