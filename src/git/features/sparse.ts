import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Git } from "../git.ts";
import { pathsChanged } from "../history/commits.ts";

// A worktree starts as sparse as the user's checkout. It grows to include the files that the session changes.

export function isSparse({ ownGitDir }: Git): boolean {
  return existsSync(join(ownGitDir, "info/sparse-checkout"));
}

export async function widenSparseCheckout(git: Git, paths: string[]): Promise<void> {
  if (paths.length === 0 || !isSparse(git)) return;
  const isOn = async (name: string): Promise<boolean> => (await git.ask(["config", "--bool", name])) === "true";
  if (!(await isOn("core.sparseCheckout"))) return;
  const lines = (await isOn("core.sparseCheckoutCone"))
    ? paths.filter((path) => path.includes("/")).map((path) => JSON.stringify(dirname(path)))
    : paths.map((path) => `/${path.replace(/[\\*?[ ]/g, "\\$&").replaceAll("\n", "?")}`);
  if (lines.length > 0) await git.run(["sparse-checkout", "add", "--stdin"], { input: [...new Set(lines)].join("\n") });
}

/** Widens a sparse checkout to include what differs between two commits or trees. */
export async function widenBetween(git: Git, from: string, to: string): Promise<void> {
  if (isSparse(git)) await widenSparseCheckout(git, (await pathsChanged(git, from, to)) ?? []);
}
