import { words } from "../support/index.ts";
import type { Git } from "./git.ts";

/** Those of these values that a commit's files or paths hold. Masking them would only garble what a model reads. */
export async function valuesInCommit(git: Git, commit: string, values: readonly string[]): Promise<string[]> {
  const candidates = values.filter((value) => !value.includes("\n"));
  if (candidates.length === 0) return [];
  const paths = (await git.ask(["ls-tree", "-r", "-z", "--name-only", "--full-tree", commit])) ?? "";
  const found = candidates.filter((value) => paths.includes(value));
  const grep = words(
    `grep --fixed-strings --only-matching -h --text --no-color --no-recurse-submodules -f - ${commit}`,
  );
  // One match can hide another, so the search goes on until it finds nothing new.
  for (;;) {
    const left = candidates.filter((value) => !found.includes(value));
    const matches = left.length > 0 ? await git.ask(grep, { input: left.join("\n"), maxOutput: 1_000_000 }) : undefined;
    const news = left.filter((value) => matches?.includes(value));
    if (news.length === 0) return found;
    found.push(...news);
  }
}
