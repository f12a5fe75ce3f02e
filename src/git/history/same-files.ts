import type { Git } from "../git.ts";

/** The parents that a commit names, even those that a shallow clone lacks. */
export async function recordedParents(git: Git, commit: string): Promise<string[]> {
  const [header = ""] = (await git.run(["cat-file", "commit", commit])).split("\n\n");
  return header.match(/(?<=^parent )\w+$/gm) ?? [];
}

/** A commit with the files of `model`, which no branch is moved to. */
export function commitWithFilesOf(git: Git, model: string, parents: string[], message: string): Promise<string> {
  const lineage = parents.flatMap((parent) => ["-p", parent]);
  return git.run(["commit-tree", "--no-gpg-sign", `${model}^{tree}`, ...lineage], { input: message });
}
