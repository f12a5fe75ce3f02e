// A session's worktrees: making them, staging their work, and running commands in them.
export { removeBundle, writeBundle } from "./bundle.ts";
export { stageCheckEdits } from "./clean/check-edits.ts";
export { CleanCheckout } from "./clean/clean-checkout.ts";
export { preservingFiles } from "./commands/git-settings-guard.ts";
export { pathsIntoCheckout, Shells } from "./commands/shells.ts";
export { pathsToCopy } from "./copied-files.ts";
export { BranchesAndWorktrees } from "./removal.ts";
export { folderOfSideBranch } from "./side-worktrees.ts";
export { editedSubmodules } from "./staging/edited-submodules.ts";
export { junkRoot } from "./staging/junk.ts";
export { fixturesQueriedFor, keepFixturesIfResubmitted } from "./staging/node-modules-fixtures.ts";
export { type Change, stageWork } from "./staging/stage.ts";
export { unstageWork } from "./staging/unstage.ts";
export { Workspace, type WorkspaceOptions } from "./workspace.ts";
export { Worktree } from "./worktree.ts";
export { digestOfFile, rewrittenBySetup } from "./worktree-notes.ts";
