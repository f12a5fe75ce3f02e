import { isUnfinished, type TaskState, taskInPlace, taskState } from "../journal/state.ts";
import type { Task } from "../tasks/plan.ts";
import type { Git } from "../workspace/git.ts";
import type { Worktree } from "../workspace/worktree.ts";
import type { Run } from "./context.ts";
import { trailers } from "./messages.ts";
import { setAside, workOf, worksOnSideBranches } from "./work.ts";

/** Brings the journal and git to agree, after a crash or a person's changes. */
export async function reconcile(run: Run): Promise<void> {
  const main = await run.site.main();
  const { state } = run;
  for (const task of state.tasks.values()) {
    if (task.approved && task.work) await findMissedCommit(run, main, task);
    // A crash came between setting work aside and taking it off the session's branch.
    if (task.work?.side && task.placeholder === (await main.tip()))
      await main.git.run(["reset", "--quiet", "--hard", task.work.base]);
  }
  await run.site.discardSides(state.completed.map(({ id }) => id));
  await followBranch(run, main);
}

/** A crash came between a task's commit and its record. */
async function findMissedCommit({ session, journal }: Run, main: Worktree, task: TaskState): Promise<void> {
  const { base } = workOf(task);
  const [first] = await main.git.lines(["rev-list", "--first-parent", "--reverse", `${base}..${main.ref}`]);
  if (!first || first === task.placeholder) return;
  const message = await main.git.run(["cat-file", "commit", first]);
  if (message.includes(trailers(session.id, task))) journal.record({ type: "task_done", task: task.id, commit: first });
}

/** The copy of a recorded commit at the tip of a branch that was rebased. */
async function isCopyOf(git: Git, recorded: string, tip: string): Promise<boolean> {
  const identity = (commit: string): Promise<string | undefined> =>
    git.ask(["log", "-1", "--no-show-signature", "--format=%ae %at %B", commit]);
  return (await identity(recorded)) === (await identity(tip));
}

async function followBranch(run: Run, main: Worktree): Promise<void> {
  const { state, journal } = run;
  const tip = (await main.tip()) ?? state.tip;
  const task = taskInPlace(state);
  // All above the base is the task's work, whoever added it; and after a crash, so is wherever the worker left the branch.
  if (task && !task.parked) return;
  if (task && (await main.git.isAncestor(workOf(task).base, tip))) return keepMerge(run, main, task, tip);
  if (task?.placeholder && (await isCopyOf(main.git, task.placeholder, tip))) {
    const base = await main.git.run(["rev-parse", `${tip}^`]);
    return journal.record({ type: "rebased", task: task.id, base });
  }
  if (tip !== state.tip) await adoptCommits(run, main, tip);
}

/** A merge that a person made on top of a placeholder is made again beneath it, so that it stays a merge. */
async function keepMerge({ journal }: Run, { git }: Worktree, task: TaskState, tip: string): Promise<void> {
  const { base } = workOf(task);
  const [merge] = await git.lines(["rev-list", "--first-parent", "--merges", `${base}..${tip}`]);
  const tree = merge && (await git.ask(["merge-tree", "--write-tree", base, `${merge}^2`]));
  if (!tree) return;
  const input = await git.run(["log", "-1", "--no-show-signature", "--format=%B", merge]);
  const merged = await git.run(["commit-tree", tree, "-p", base, "-p", `${merge}^2`], { input });
  await git.run(["reset", "--quiet", "--soft", merged]);
  journal.record({ type: "rebased", task: task.id, base: merged });
}

/** Keeps a person's commits. The next review covers them, unless they merge or rewrite history. */
async function adoptCommits({ state, journal }: Run, { git }: Worktree, tip: string): Promise<void> {
  const plain =
    (await git.isAncestor(state.tip, tip)) &&
    (await git.lines(["rev-list", "--merges", `${state.tip}..${tip}`])).length === 0;
  journal.record({
    type: "branch_moved",
    commit: tip,
    reviewFrom: plain ? (state.reviewFrom ?? state.tip) : undefined,
  });
  journal.say(`the branch was changed since the last run; going on from ${tip.slice(0, 7)}`);
}

/** Clears the session's branch of unfinished work that `next` will not take up there. */
export async function makeWayFor(run: Run, next: Task | undefined): Promise<void> {
  const onSideBranch = worksOnSideBranches(run);
  const main = await run.site.main();
  const task = taskInPlace(run.state);
  const isDirty = async (): Promise<boolean> =>
    (await main.git.run(["status", "--porcelain", "--untracked-files=normal", "--ignore-submodules"])) !== "";
  if (!task) {
    const heir = next && taskState(run.state, next.id);
    if (heir && onSideBranch && !heir.work && (await isDirty()))
      await setAside(run, main, heir, { base: run.state.tip });
    return;
  }
  const wanted = run.state.listed.includes(task) && isUnfinished(task);
  if (wanted && (!next || (next.id === task.id && !onSideBranch))) return;
  const tip = (await main.tip()) ?? run.state.tip;
  // A person who ticked or removed the task, and committed on top of its placeholder, has finished it by hand.
  if (!wanted && task.parked && tip !== (task.placeholder ?? workOf(task).base)) return adoptCommits(run, main, tip);
  await setAside(run, main, task, workOf(task));
}
