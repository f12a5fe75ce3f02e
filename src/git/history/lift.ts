// Moves the user's commits off the unfinished work that they were made on.
import type { Git } from "../git.ts";
import { commitTree, isAmended, parentOf } from "./commits.ts";
import { replay } from "./replay.ts";

/** What an amendment changed, as a commit by whoever made it. */
async function amendmentOf(git: Git, original: string, amended: string): Promise<string> {
  const [GIT_AUTHOR_NAME = "", GIT_AUTHOR_EMAIL = ""] = (
    await git.run(["log", "-1", "--no-show-signature", "--format=%cn%x00%ce", amended])
  ).split("\0");
  return commitTree(git, `${amended}^{tree}`, [original], {
    input: "Changes made by hand to unfinished work\n",
    env: { GIT_AUTHOR_NAME, GIT_AUTHOR_EMAIL },
  });
}

/**
 * Copies the commits `from..to` onto another. Their authors saw the work beneath them, so their lines win any conflict.
 * It overwrites the worktree, so give it a scratch one.
 */
export async function liftCommits(git: Git, from: string, to: string, onto: string): Promise<string> {
  const { tip, skipped } = await replay(git, from, to, onto, "theirs win");
  if (skipped) throw new Error(`the commits ${from}..${to} could not be copied onto ${onto}`);
  return tip;
}

/**
 * The history of `tip` without an unfinished commit. `found` is that commit as it appears in the history: either the
 * commit itself, or its copy after a rebase or an amendment.
 */
export async function withoutUnfinished(git: Git, unfinished: string, found: string, tip: string): Promise<string> {
  let beneath = await parentOf(git, found);
  const isAmendment =
    found !== unfinished && beneath === (await parentOf(git, unfinished)) && (await isAmended(git, unfinished, found));
  if (isAmendment) beneath = await liftCommits(git, unfinished, await amendmentOf(git, unfinished, found), beneath);
  return liftCommits(git, found, tip, beneath);
}

/** The newest commit of `base..tip` that was made before this time, or else `base`. */
export async function lastCommitBefore(git: Git, base: string, tip: string, ms: number): Promise<string> {
  const before = `--before=${new Date(ms).toISOString()}`;
  return (await git.run(["rev-list", "-1", "--first-parent", before, `${base}..${tip}`])) || base;
}
