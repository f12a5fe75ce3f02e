import { clip, UserError } from "../../support/index.ts";

const FILTER_FAILED = /(smudge|clean|external) filter .*failed|filter-process|initialization for subprocess/;

/** The set-up error behind git's complaint, if that is about a filter. */
export function filterError(complaint: string): UserError | undefined {
  if (!FILTER_FAILED.test(complaint)) return undefined;
  return new UserError(
    `A git filter of this repository fails:\n${clip(complaint.trim(), 2000)}\n` +
      "Install its program, or give it its key or content (git-crypt unlock, git lfs pull). It must also work in a new git worktree; tilth doctor tries that.",
  );
}
