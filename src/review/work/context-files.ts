import { lastChangeWithout } from "../../git/history/commits.ts";
import type { SessionState } from "../../journal/fold/state.ts";
import type { Worktree } from "../../workspace/worktree.ts";
import { TASK_TRAILER } from "../landing/commit-messages.ts";

/** The last commit in which the context files were the user's own, so that no task writes the rules for the next. */
export async function commitWithUsersRules(
  { git }: Worktree,
  state: SessionState,
  base: string,
  contextFiles: string[],
): Promise<string> {
  if (base === state.base || base === state.tasksOnlyTo) return state.base;
  const names = [...contextFiles, "AGENTS.md", "CLAUDE.md", "GEMINI.md"];
  return (await lastChangeWithout(git, TASK_TRAILER, state.base, base, names)) ?? state.base;
}
