import { type Git, type GitOptions, literalPath } from "../git.ts";

/** How far back a branch is searched for a commit. */
export const DEEPEST_SEARCH = 10_000;

/** The commits that were made on a branch between two of its commits, oldest first. */
export function commitsBetween(git: Git, from: string, to: string): Promise<string[]> {
  return git.lines(["rev-list", "--first-parent", "--reverse", `${from}..${to}`]);
}

/** A commit and those that its branch had before it, newest first. */
export function firstParentHistory(git: Git, tip: string): Promise<string[]> {
  return git.lines(["rev-list", "--first-parent", `--max-count=${DEEPEST_SEARCH}`, tip]);
}

export function parentOf(git: Git, commit: string): Promise<string> {
  return git.run(["rev-parse", `${commit}^`]);
}

export function forkPoint(git: Git, one: string, other: string): Promise<string> {
  return git.run(["merge-base", one, other]);
}

/** Whether a commit's message has these whole lines. */
export async function messageHasLines(git: Git, commit: string, lines: string): Promise<boolean> {
  return `${await git.run(["cat-file", "commit", commit])}\n`.includes(`\n${lines}\n`);
}

/** Whether the copy of a commit makes a different change from the original. */
export async function isAmended(git: Git, original: string, copy: string): Promise<boolean> {
  return (await git.run(["cherry", copy, original, `${original}^`])).startsWith("+");
}

/** The paths that differ between two commits or trees. Undefined when a shallow clone lacks one of them. */
export async function pathsChanged(git: Git, from: string, to: string): Promise<string[] | undefined> {
  return (await git.ask(["diff-tree", "-r", "-z", "--name-only", from, to]))?.split("\0").filter(Boolean);
}

export async function parentsOf(git: Git, commit: string): Promise<string[]> {
  return git.lines(["rev-parse", `${commit}^@`]);
}

/** Undefined when the two share no history, or a shallow clone hides it. */
export function commonAncestor(git: Git, one: string, other: string): Promise<string | undefined> {
  return git.ask(["merge-base", one, other]);
}

export async function countCommits(git: Git, from: string, to: string): Promise<number> {
  return Number(await git.run(["rev-list", "--count", `${from}..${to}`]));
}

/** The newest commit after `from` that changes one of `paths`, and has no message line starting with `lineStart`. */
export async function lastChangeWithout(
  git: Git,
  lineStart: string,
  from: string,
  to: string,
  paths: string[],
): Promise<string | undefined> {
  const filter = ["--first-parent", "--invert-grep", `--grep=^${lineStart}`];
  return (await git.ask(["rev-list", "-1", ...filter, `${from}..${to}`, "--", ...paths.map(literalPath)])) || undefined;
}

/** Those of the commits that the repository does not have. */
export async function missingCommits(git: Git, commits: string[]): Promise<Set<string>> {
  const answer = await git.run(["cat-file", "--batch-check"], { input: `${[...new Set(commits)].join("\n")}\n` });
  return new Set(answer.match(/^\w+(?= missing$)/gm));
}

/** The parents that a commit names, even those that a shallow clone lacks. */
export async function recordedParents(git: Git, commit: string): Promise<string[]> {
  const [header = ""] = (await git.run(["cat-file", "commit", commit])).split("\n\n");
  return header.match(/(?<=^parent )\w+$/gm) ?? [];
}

/** Writes a commit without moving any branch. Its message is `options.input`. */
export function commitTree(
  git: Git,
  tree: string,
  parents: string[],
  options: GitOptions,
  signed = false,
): Promise<string> {
  const flags = [signed ? "--gpg-sign" : "--no-gpg-sign", ...parents.flatMap((parent) => ["-p", parent])];
  return git.run(["commit-tree", ...flags, tree], options);
}
