import type { SessionState } from "../journal/state.ts";
import type { Plan } from "../tasks/plan.ts";
import type { Git } from "../workspace/git.ts";

/**
 * Whether a schedule should leave its last session behind and start anew from HEAD: it finished, its work has been
 * merged, and the file has more to do. A shallow clone or a squash hides ancestry, so ticks and content count too.
 */
export async function isSpent({ stop, completed, tip, start }: SessionState, plan: Plan, git: Git): Promise<boolean> {
  if (stop?.reason !== "all_done" || !plan.tasks.some(({ status }) => status === "pending")) return false;
  const titles = new Map(completed.map(({ id, title }) => [id, title]));
  const statuses = plan.tasks.filter(({ id, title }) => titles.get(id) === title).map(({ status }) => status);
  // A new session would do these again.
  if (statuses.includes("pending")) return false;
  if (completed.length === 0 || (await git.isAncestor(tip, "HEAD"))) return true;
  return (
    (statuses.length > 0 && !(await lacksAllNewFiles(git, start.base, tip))) ||
    git.hasChangesOf(start.base, tip, start.taskFile)
  );
}

/** Then the ticks were made by hand, and did not come with a merge. */
async function lacksAllNewFiles(git: Git, base: string, tip: string): Promise<boolean> {
  const addedSince = async (commit: string): Promise<string[]> =>
    (await git.ask(["diff-tree", "-r", "--name-only", "--diff-filter=A", commit, tip]))?.split("\n").filter(Boolean) ??
    [];
  const [added, missing] = [await addedSince(base), new Set(await addedSince("HEAD"))];
  return added.length > 0 && added.every((path) => missing.has(path));
}
