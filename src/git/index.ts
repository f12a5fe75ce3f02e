// Git's plumbing, and queries built on it. Nothing here knows of sessions.

export { tryFilters } from "./checkouts/filters.ts";
export { initRepository } from "./checkouts/init.ts";
export { forgetOperationInProgress, removeStaleRefLocks, repairWorktreeFiles } from "./checkouts/repair.ts";
export { gitlinksIn, makeSharedClone } from "./checkouts/shared-clone.ts";
export {
  checkOutSubmodules,
  finishSubmoduleMove,
  hasSubmodules,
  submodulesWithEdits,
  withSubmodulesFollowing,
} from "./checkouts/submodules.ts";
export { removeUntracked, untrackedOrIgnored } from "./checkouts/untracked.ts";
export {
  type CheckoutStatus,
  findRepository,
  type Repository,
  readCheckoutStatus,
  requireRepository,
} from "./checkouts/users-checkout.ts";
export { type GitSettings, readGitSettings, tryCommitting } from "./checkouts/users-settings.ts";
export {
  addDetachedWorktree,
  addWorktree,
  canonicalFolder,
  checkedOutAt,
  checkOutFiles,
  findOwnGitDir,
  registerFolder,
  removeWorktree,
  type WorktreeSpec,
} from "./checkouts/worktrees.ts";
export { changedLines, type Diff, diffFrom, type FileDiff, patchesWithFunctions, pathsOf } from "./diff.ts";
export { encryptStaged } from "./features/encrypted-files.ts";
export { followCryptLock } from "./features/git-crypt.ts";
export { hasLfsContent } from "./features/lfs.ts";
export { isSparse, widenBetween, widenSparseCheckout } from "./features/sparse.ts";
export { digestOfFiles } from "./files-digest.ts";
export { Git, type GitOptions, type GitResult, literalPath, usersGit } from "./git.ts";
export {
  commitsBetween,
  commonAncestor,
  countCommits,
  firstParentHistory,
  forkPoint,
  isAmended,
  lastChangeWithout,
  messageHasLines,
  missingCommits,
  parentOf,
  parentsOf,
  pathsChanged,
  recordedParents,
} from "./history/commits.ts";
export { lastCommitBefore, liftCommits, withoutUnfinished } from "./history/lift.ts";
export { commitMerge, conflictedPaths, mergedTree, scratchCommit, startMerge, takeTheirs } from "./history/merge.ts";
export {
  defaultBranchOf,
  fetchBranchesFrom,
  fetchOneCommit,
  isShallow,
  mainRemote,
  remoteBranchesNamed,
} from "./history/remotes.ts";
export { commitLike, commitWithFilesOf, findCopies, type Replayed, replay } from "./history/replay.ts";
export { commitAll, stageRevert } from "./history/revert.ts";
export { findSquashed, type MergedPart } from "./history/squashes.ts";
export {
  binaryFiles,
  checkedOutFiles,
  type FoundLine,
  filesMatching,
  filesWithMatch,
  isIgnored,
  linesMatching,
  patchesOfCommits,
  SearchFailure,
  type SearchQuery,
  textsInTree,
  valuesInCommit,
} from "./search.ts";
export {
  detachAt,
  filesInTree,
  hasTree,
  stageEdits,
  stageTree,
  type TrackedEdits,
  treeOf,
  treeOfWorkingFiles,
  treeWithEdit,
  treeWithPathsFrom,
  unstagedPaths,
  withFilesOf,
  writeFilesFrom,
} from "./trees.ts";
