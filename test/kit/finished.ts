import { project } from "./project.ts";

export async function finished() {
  const p = await project();
  await p.finishes();
  return p;
}

/** The tasks on the session's branch, in the order of their commits. */
export const ids = (p) => p.subjects().map((subject) => subject.split(":")[0]);

/** The sessions' branches, and how many worktrees there are beside the checkout. */
export const traces = (p) => [p.git("branch", "--list", "session/*"), p.git("worktree", "list").split("\n").length - 1];
