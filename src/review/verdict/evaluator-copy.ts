import type { EvaluatorCopy, TaskScope } from "../../crew/index.ts";
import { type Git, makeSharedClone, pathsChanged, treeWithPathsFrom } from "../../git/index.ts";
import type { Shell } from "../../shell/index.ts";
import { removeTree } from "../../support/index.ts";
import { commandRunner } from "../../tools/index.ts";
import type { Submission } from "../gates/gate.ts";
import { isAgentRule } from "../proof/change/file-kinds.ts";
import type { TaskProver } from "../proof/task-prover.ts";
import { addInstalled } from "../work/copies.ts";
import { workOf } from "../work/task-work.ts";

type CopyParts = Pick<Submission, "workspace" | "work" | "contextFiles" | "state" | "config" | "task"> & {
  prover: Pick<TaskProver, "folderWith">;
};

/** Gives an evaluator a copy of the staged work. Whatever it does to its copy, or to the worker's files, is undone afterwards. */
export async function withEvaluatorCopy<T>(
  { workspace, work, prover, contextFiles, state, config, task }: CopyParts,
  guard: TaskScope["guard"],
  review: (copy: EvaluatorCopy) => Promise<T>,
): Promise<T> {
  const { worktree } = work;
  const { base } = workOf(work.progress);
  let made: { git: Git; tree: string; shell: Shell } | undefined;

  const makeCopy = async (use: "to read" | "to run"): Promise<NonNullable<typeof made>> => {
    if (made) return made;
    const tree = await worktree.stagedTree();
    // An agent obeys the context files of its folder, so the copy has the user's.
    const changed = (await pathsChanged(worktree.git, state.base, tree)) ?? [];
    const edited = changed.filter(isAgentRule);
    let shown = tree;
    for (const path of edited)
      shown = await treeWithPathsFrom(worktree.git, shown, await contextFiles.usersCommitOf(path), [path]);
    const folder = workspace.shells.freshScratch("review");
    const git = await makeSharedClone(worktree.git, worktree.gitDir, folder, base, shown, workspace.git.folder);
    const source = use === "to run" ? await prover.folderWith(tree) : undefined;
    if (source) workspace.shells.slots.share(source, git.folder);
    made = { git, tree, shell: workspace.shells.open(git, task.requires.env) };
    if (source) addInstalled(source, git.folder, edited);
    return made;
  };

  const copy: EvaluatorCopy = {
    checkOut: async (use) => (await makeCopy(use)).git,
    runCommand: async (...args) =>
      commandRunner({ ...(await makeCopy("to run")), branches: worktree, guard }, config.settings)(...args),
  };
  return review(copy).finally(async () => {
    if (!made) return;
    await made.shell.close();
    removeTree(made.git.folder);
    workspace.shells.slots.release(made.git.folder);
    await work.stage();
    await worktree.restorePaths(
      made.tree,
      (await pathsChanged(worktree.git, made.tree, await worktree.stagedTree())) ?? [],
    );
  });
}
