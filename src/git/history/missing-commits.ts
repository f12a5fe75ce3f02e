import type { Git } from "../git.ts";

/** Those of the commits that the repository does not have. */
export async function missingCommits(git: Git, commits: string[]): Promise<Set<string>> {
  const answer = await git.run(["cat-file", "--batch-check"], { input: `${[...new Set(commits)].join("\n")}\n` });
  return new Set(answer.match(/^\w+(?= missing$)/gm));
}
